"""From Wednesday 10 June 2026 the working days are 11, 15, 16, 17, 18, 19, 22 June and so on: the 12th is a holiday."""

import json

import pytest

from core.market.refusals import NotAllowed, Refusal
from core.models import Organisation
from tests.market import act, load
from tests.switching.steps import HOLIDAY, draft, due, filed, seen, shortcoming, signed, stops

pytestmark = pytest.mark.usefixtures("market")


def participant(code):
    return Organisation.objects.get(code=code).pk


def test_the_preflight_check_lists_everything_at_once():
    load(
        "customers",
        "du,account_number,customer_name,billing_address,service_address,telephone,email,meter_number,meter_specification,grid_sein,validated_on\nDU1,005",
    )
    act(
        "participants/change-standing",
        participant("RESA"),
        status="suspended",
        start_date="2026-06-01",
        reason="Unpaid",
    )
    found = stops(draft("005", effective_date="2026-06-12", contract_start_date="2026-07-01"))
    for cause in (
        "Too late",
        "is suspended",
        "no certificate",
        "term does not cover",
        "not signed yet",
        "not been asked for or uploaded",
    ):
        assert cause in found


@pytest.mark.parametrize(
    ("prepare", "cause"),
    [
        (
            lambda: load(
                "licences",
                "participant,role,number,start_date,expiry_date\nRESA,RES,L-RESA,2020-01-01,2026-07-19",
            ),
            "no valid licence on 2026-07-20",
        ),
        (
            lambda: load(
                "licences",
                "participant,role,number,start_date,expiry_date\nMSP,RMSP,L-MSP,2020-01-01,2026-01-01",
            ),
            "Meter Readers has no valid",
        ),
        (
            lambda: act(
                "participants/change-standing",
                participant("RESA"),
                status="deregistered",
                start_date="2026-06-10",
                reason="Left",
            ),
            "de-registered",
        ),
    ],
)
def test_only_licensed_members_file_and_meter(prepare, cause):
    pk = signed()
    assert stops(pk) == ""
    prepare()
    with pytest.raises(Refusal, match=cause):
        act("switches/file", pk, by="RESA")


def test_a_supplier_cannot_switch_a_facility_to_itself_unless_the_customer_becomes_a_member():
    assert "already supplies" in stops(signed(by="RESB"), "RESB")
    assert "not a Direct WESM Member" in stops(signed(by="RESB", direct_member=True), "RESB")
    act(
        "participants/change-standing",
        participant("MILL"),
        status="member",
        start_date="2026-07-20",
        reason="Admitted",
    )
    pk = filed(by="RESB", direct_member=True)
    assert due("switch.security")[0] == "MILL"
    with pytest.raises(NotAllowed):
        act("shortcomings/rectify", shortcoming(pk, "security"), by="RESB", answer="Ours")


def test_a_second_request_is_refused_without_naming_the_rival():
    rival = signed("002", "RESB")
    filed("002")
    with pytest.raises(Refusal, match="another open switch request") as refusal:
        act("switches/file", rival, by="RESB")
    assert "RESA" not in str(refusal.value)
    assert "Supplier A" not in json.dumps(seen(rival, "RESB"))


def test_a_request_is_filed_on_the_seventh_working_day_before_its_date_and_no_later(clock):
    # 10, 11, 15, 16, 17, 18 and 19 June are the seven.
    first, second = (signed(account, effective_date="2026-06-20") for account in ("001", "002"))
    clock("2026-06-10 23:59")
    act("switches/file", first, by="RESA")
    clock("2026-06-11 00:00")
    with pytest.raises(Refusal) as refusal:
        act("switches/file", second, by="RESA")
    assert str(refusal.value) == (
        "Too late for 20 June 2026: a switch needs 7 working days' notice (Retail Rules 3.2.2.1)."
        " The earliest date is 23 June 2026."
    )


def test_a_holiday_declared_before_the_filing_moves_the_earliest_date():
    pk = signed(effective_date="2026-06-20")
    load("holidays", HOLIDAY)
    with pytest.raises(Refusal, match="earliest date is 23 June"):
        act("switches/file", pk, by="RESA")
