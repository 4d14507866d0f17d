import pytest

from core.models import Organisation
from tests.market import act, correction_file, faults, load, said, supply_file, supply_of
from tests.switching.steps import approved, draft, settle_june, signed, status, stops, sweep, told

pytestmark = pytest.mark.usefixtures("market")
LICENCE = "participant,role,number,start_date,expiry_date,correction_reason\nRESA,RES,L-RESA,2020-01-01,"
CERTIFICATE = (
    "du,account_number,certificate_number,refusal,change_date,strike_out,correction_reason\nDU1,001,"
)
STAYS, SWITCHES = ["RESB,,2025-01-01,"], ["RESB,,2025-01-01,2026-07-19", "RESA,,2026-07-20,"]


def standing(name, code="RESA", **typed):
    return act(f"participants/{name}", Organisation.objects.get(code=code).pk, **typed)


def test_a_switch_falls_with_the_licence_and_stands_again_only_if_that_is_corrected():
    pk = approved()
    load("licences", f"{LICENCE}2026-07-20,")
    assert supply_of() == SWITCHES
    load("licences", f"{LICENCE}2026-07-19,")
    assert (status(pk), supply_of()) == ("cancelled", STAYS)
    assert all("switch.cancelled" in told(code) for code in ("RESA", "RESB", "MILL", "DU1", "MSP"))
    assert "stays as it is" in said(load("licences", f"{LICENCE}2030-12-31,"))
    assert supply_of() == STAYS
    load("licences", f"{LICENCE}2030-12-31,Another's licence")
    assert (status(pk), supply_of(), "switch.restored" in told("RESB")) == ("approved", SWITCHES, True)


@pytest.mark.parametrize("is_swept", [False, True])
def test_a_de_registration_that_is_entered_late_and_wrongly_goes_by_its_dates(clock, is_swept):
    pk = approved()
    clock("2026-07-25 09:00")
    if is_swept:
        sweep()
    standing("change-standing", status="deregistered", start_date="2026-07-10", reason="Order")
    assert (status(pk), supply_of()) == ("cancelled", STAYS)
    standing(
        "correct-standing", recorded_date="2026-07-10", start_date="2026-10-07", correction_reason="Mistyped"
    )
    assert (status(pk), supply_of()) == ("effective", SWITCHES)


def test_a_stopped_switch_does_not_come_back_over_the_customers_next_one(clock):
    pk = approved("002")
    standing("change-standing", status="suspended", start_date="2026-06-10", reason="Order")
    clock("2026-06-11 09:00")
    approved("002", "RESB", effective_date="2026-07-21")
    standing("correct-standing", recorded_date="2026-06-10", correction_reason="Another's")
    assert (status(pk), supply_of("002")) == ("cancelled", ["RESB,,2026-07-21,"])


def test_a_run_warns_of_a_member_that_is_settled_after_its_de_registration():
    standing("change-standing", "RESB", status="deregistered", start_date="2026-06-20", reason="Order")
    standing("change-standing", "RESA", status="deregistered", start_date="2026-06-20", reason="Order")
    findings = said(settle_june())
    assert ("Supplier B is de-registered on 2026-06-20" in findings, "Supplier A" in findings) == (
        True,
        False,
    )


def test_a_revoked_certificate_ends_supply_and_no_old_register_undoes_that():
    pk = approved()
    assert "change_date" in faults("certificates", f"{CERTIFICATE},Too small,,,")[0][2]
    load("certificates", f"{CERTIFICATE},Too small,2026-07-01,,", by="ERC")
    load("certificates", f"{CERTIFICATE}COC-001,,,,")
    load("registrations", supply_file("001,RESB,,2025-01-01,"))
    assert (status(pk), supply_of()) == ("cancelled", ["RESB,,2025-01-01,2026-06-30"])
    assert "revoked from 1 July 2026" in stops(draft(by="RESB"), "RESB")
    load("certificates", f"{CERTIFICATE},,2026-07-01,yes,Another's", by="ERC")
    assert (status(pk), supply_of()) == ("approved", SWITCHES)
    assert "corrected since" in faults("certificates", f"{CERTIFICATE},Too small,2026-07-01,,")[0][2]


def test_a_new_certificate_after_a_revocation_allows_a_switch_but_gives_no_supply_back():
    load("certificates", f"{CERTIFICATE},Too small,2026-06-01,,")
    load("certificates", f"{CERTIFICATE}COC-NEW,,2026-06-10,,")
    approved()
    assert supply_of() == ["RESB,,2025-01-01,2026-05-31", "RESA,,2026-07-20,"]


def test_a_correction_of_the_opening_supplier_leaves_a_later_switch_and_survives_its_withdrawal():
    pk = approved()
    load("registrations", supply_file("001,RESB,,2025-01-01,"))
    assert (
        "Correct it on that one's page"
        in faults("registrations", correction_file("001,RESB,,2026-08-01,"))[0][2]
    )
    load("registrations", correction_file("001,LAST,,2025-01-01,2026-07-19"))
    assert supply_of() == ["LAST,,2025-01-01,2026-07-19", "RESA,,2026-07-20,"]
    act("switches/withdraw", pk, by="RESA", reason="No")
    act("switches/answer-withdrawal", pk, by="MILL", agrees="yes")
    assert supply_of() == ["LAST,,2025-01-01,"]


def test_a_new_name_voids_no_signature_and_the_old_register_does_not_undo_it():
    pk = signed()
    load("participants", "code,name,roles\nRESA,Supplier Alpha,RES")
    assert "stays as it is" in said(load("participants", "code,name,roles\nRESA,Supplier A,RES"))
    assert (draft(projected_mwh=9000), stops(pk)) == (pk, "")
    assert Organisation.objects.get(code="RESA").name == "Supplier Alpha"
