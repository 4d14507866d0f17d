import pytest

from core.market.refusals import NotAllowed, NotFound, Refusal
from core.models import Document
from tests.market import JUNE, act, export, flat_lines, load, meter_file, run
from tests.switching.steps import approved, due, paper, ready, status, supplier_on

pytestmark = pytest.mark.usefixtures("market")


def test_the_utilitys_default_is_never_a_ground_to_disapprove_and_approval_waits_only_for_the_meter():
    pk = ready("004")
    with pytest.raises(Refusal, match=r"II\.3\.2\.3"):
        act("switches/disapprove", pk, reason="The utility is slow")
    with pytest.raises(Refusal, match="cannot be approved"):
        act("switches/approve", pk)
    meter = {
        "sein": "M4",
        "serial_number": "S4",
        "interval_minutes": 15,
        "tested_date": "2026-06-01",
        "seal_number": "E1",
        "grid_sein": "GRID1",
    }
    application = meter | {
        "du": "DU1",
        "account_number": "004",
        "has_mass_memory": True,
        "agreement": paper(),
        "documents": paper(),
    }
    with pytest.raises(Refusal, match="1 fault"):
        act("installations/new", by="DU1", **application)
    with pytest.raises(Refusal, match="no valid licence"):
        act("installations/new", by="DU2", has_ports=True, **application)
    act("installations/approve", act("installations/new", by="DU1", has_ports=True, **application).id)
    assert export("registered-installations", "sein trading_node", by="RESB")[0] == ("M4", "N1")
    assert (status(pk), due("utility.information")[2]) == ("ready", "due")


def test_approval_notifies_all_five_parties_with_one_formal_notice():
    approved()
    numbers = [
        export("notices", "kind number", by=code, formal=True)[0]
        for code in ("RESA", "RESB", "MSP", "DU1", "MILL")
    ]
    assert numbers == [("switch.approved", str(Document.objects.latest("id")))] * 5


def test_after_approval_a_request_is_withdrawn_only_if_the_customer_agrees():
    pk = approved()
    for agrees, expected in (("no", ("approved", "RESA")), ("yes", ("withdrawn", "RESB"))):
        act("switches/withdraw", pk, by="RESA", reason="A better offer")
        act("switches/answer-withdrawal", pk, by="MILL", agrees=agrees)
        assert (status(pk), supplier_on("2027-01-01")) == expected


def test_withdrawing_a_first_switch_leaves_no_supplier():
    pk = approved("002")
    with pytest.raises(Refusal, match="Upload its signed agreement"):
        act("switches/withdraw", pk, by="RESA", reason="A mistake")
    act("switches/withdraw", pk, by="RESA", reason="A mistake", agreement=paper())
    assert supplier_on("2026-07-20", "002") == ""
    with pytest.raises(NotFound):
        act("switches/withdraw", pk, by="RESB", reason="Not mine")


def test_two_officers_reverse_a_switch_history_keeps_both_and_the_settled_period_is_marked(clock):
    pk = approved(effective_date="2026-06-20")
    clock("2026-07-01 09:00")
    load("meter-data", meter_file(flat_lines("GRID1", 24, 100), flat_lines("M1", 96, 1)))
    run("approve")
    run("settle")
    clock("2026-07-02 09:00")
    act("switches/propose-reversal", pk, person="first", reason="The wrong account")
    with pytest.raises(NotAllowed, match="second officer"):
        act("switches/confirm-reversal", pk, person="first")
    act("switches/confirm-reversal", pk, person="second")
    assert (status(pk), supplier_on("2026-06-20"), export("runs", "mark")) == (
        "reversed",
        "RESB",
        [("for revision",)],
    )
    assert export("registrations", "supplier", on="2026-06-20", known_on="2026-07-01") == [("RESA",)]
    run("settle", kind="revision")
    assert export("gesq-changes", "participant kwh_change", period=JUNE) == [
        ("RESA", str(-6 * 96)),
        ("RESB", str(6 * 96)),
    ]
    assert export("runs", "mark") == [("",), ("",)]
