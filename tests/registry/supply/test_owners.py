import pytest

from core.market.refusals import Refusal
from tests.market import CUSTOMER_HEADER, JUNE, act, api, export, flat_lines, load, meter_file, signed_in
from tests.switching.conftest import market  # noqa: F401
from tests.switching.steps import approved, draft, facility, settle_june, told

pytestmark = pytest.mark.usefixtures("market")


def sell(day):
    load("participants", "code,name,roles\nBUY,Buyer,CC")
    load("customers", f"{CUSTOMER_HEADER},customer,change_date\nDU1,001,,,,,,,,,,BUY,{day}", by="DU1")


@pytest.mark.parametrize("sold_at", ["2026-06-10 09:00", "2026-07-01 09:00"])
def test_each_owner_sees_only_its_own_days_whether_or_not_a_sweep_has_run(clock, sold_at):
    clock(sold_at)
    sell("2026-06-21")
    clock("2026-07-01 09:00")
    settle_june()
    days = {code: export("meter-days", "date", by=code, period=JUNE) for code in ("MILL", "BUY")}
    assert days == {
        "MILL": [(str(day),) for day in JUNE.dates[:26]],
        "BUY": [(str(day),) for day in JUNE.dates[26:]],
    }
    assert [export("registrations", "start_date end_date", by=code) for code in days] == [
        [("2025-01-01", "2026-06-20")],
        [("2026-06-21", "")],
    ]
    assert [export("facility-quantities", by=code, period=JUNE) for code in days] == [[], []]
    assert [export("meters", "sein", by=code) for code in days] == [[("M1",)]] * 2
    assert [signed_in(code).get(f"/customers/{facility()}/").status_code for code in days] == [404, 200]


def test_the_seller_keeps_its_contract_its_quantities_and_its_notices(clock):
    pk = approved(effective_date="2026-06-20")
    clock("2026-07-01 09:00")
    settle_june()
    sell("2026-06-26")
    act("switches/propose-reversal", pk, person="first", reason="Wrong")
    act("switches/confirm-reversal", pk, person="second")
    assert api("MILL").get(f"/api/v1/switches/{pk}/").json()["contract_end_date"] == "2028-05-31"
    assert api("BUY").get(f"/api/v1/switches/{pk}/").status_code == 404
    assert ("switch.reversed" in told("MILL"), "switch.reversed" in told("BUY")) == (True, False)
    assert sum(int(kwh) for (kwh,) in export("facility-quantities", "kwh", by="MILL", period=JUNE)) == 31 * 96
    assert export("facility-quantities", by="BUY", period=JUNE) == []
    later = draft()
    assert [export("switches", "id", by=code) for code in ("MILL", "BUY")] == [[(str(pk),)], [(str(later),)]]


def test_a_consent_covers_only_its_owners_days(clock):
    def consent(by):
        asked = {
            "du": "DU1",
            "account_number": "001",
            "scope": ["load"],
            "last_date": "2026-12-31",
            "purpose": "x",
        }
        pk = act("releases/new", by="RESA", **asked).id
        act("releases/consent", pk, by=by)
        return pk

    sellers = consent("MILL")
    clock("2026-07-01 09:00")
    load("meter-data", meter_file(flat_lines("M1", 96, 1)))
    sell("2026-06-25")
    with pytest.raises(Refusal):
        act("releases/withdraw", sellers, by="BUY")
    assert signed_in("RESA").get(f"/releases/{sellers}/load/").status_code >= 400
    assert signed_in("RESA").get(f"/releases/{consent('BUY')}/load/").getvalue().count(b"M1,") == 96
