import pytest

from core.market.refusals import Refusal
from switching.models import SwitchRequest
from tests.market import act, export, load, said
from tests.switching.steps import TERMS, draft, facility, paper, seen, signed, stops, told

pytestmark = pytest.mark.usefixtures("market")


def test_each_signature_is_kept_and_a_changed_term_needs_a_new_one():
    pk = signed()
    act("switches/edit", pk, by="RESA", **{**TERMS, "contract_end_date": "2029-05-31"})
    rows = [(row["kind"], row["status"], row["by"], row["at"]) for row in seen(pk, "CRB")["attestations"]]
    assert rows == [
        ("balance", "signed", "resb", "2026-06-10 09:00"),
        ("contract", "asked", "", None),
        ("metering", "signed", "msp", "2026-06-10 09:00"),
        ("wheeling", "signed", "du1", "2026-06-10 09:00"),
        ("contract", "signed, replaced", "mill", "2026-06-10 09:00"),
    ]


def test_a_refusal_needs_a_reason_and_the_party_can_be_asked_again():
    pk = draft()
    with pytest.raises(Refusal):
        act("switches/refuse", pk, by="RESB")
    act("switches/refuse", pk, by="RESB", reason="May is unpaid")
    assert "was refused" in stops(pk)
    assert "switch.attestation-refused" in told("CRB")
    act("switches/ask-again", pk, by="RESA")
    act("switches/sign", pk, by="RESB")
    assert "outstanding balance" not in stops(pk)


def test_nobody_signs_for_another_party():
    pk = draft()
    with pytest.raises(Refusal, match="No such attestation"):
        act("switches/sign", pk, by="RESA")
    with pytest.raises(Refusal, match="No such attestation"):
        act("switches/sign", pk, by="DU1", kinds=["balance"])


def test_a_spreadsheets_rows_are_filed_as_their_last_attestation_comes():
    header = (
        "du,account_number,effective_date,contract_start_date,contract_end_date,projected_mwh,wesm_percent"
    )
    rows = [
        'DU1,001,20/07/2026,01/07/2026,30/06/2028,"8,760",0',
        "DU1,002,20/07/2026,01/07/2026,30/06/2028,100,0",
        "DU1,003,13/06/2026,01/06/2026,30/06/2028,100,0",
    ]
    assert "line 4, DU1 003: Too late" in said(load("switch-requests", "\n".join([header, *rows]), by="RESA"))
    first = SwitchRequest.objects.get(facility=facility()).pk
    for code in ("MILL", "DU1", "MSP", "RESB"):
        act("switches/sign", first, by=code)
    assert act("switches/file-drafts", by="RESA", document=paper()).figures == {"filed": 1, "left": 1}
    assert export("switches", "account_number status")[::-1] == [
        ("001", "ready"),
        ("002", "filed"),
        ("003", "draft"),
    ]
