from datetime import date

import pytest
from django.utils import timezone

from core.market.refusals import Refusal
from core.models import Organisation
from ilp.models import Agreement, Event, Site
from registry.models import SupplyPeriod
from tests.ilp.steps import (
    agreement,
    agreement_status,
    called,
    captive,
    confirmed,
    event,
    facility,
    on_mill,
    payments,
    sample_hour,
    supply,
    sweep,
    told,
)
from tests.market import CUSTOMER_HEADER, api, export, load


def registry_says(*periods):
    SupplyPeriod.objects.standing().update(known_until=timezone.now())
    facility = Site.objects.get(code="MILL1").meter.facility
    for supplier, start, *end in periods:
        facility.supply_periods.create(
            supplier=Organisation.objects.get(code=supplier),
            start_date=start,
            end_date=end[0] if end else None,
            known_from=timezone.now(),
        )
    sweep()
    return Site.objects.get(code="MILL1").supply_end_date


def test_a_switch_of_supplier_ends_it_unless_the_switch_is_called_off(mill, clock):
    switch = ("RESA", "2025-01-01", "2026-06-10"), ("RESB", "2026-06-11")
    assert registry_says(*switch) == date(2026, 6, 10)
    assert registry_says(switch[0], ("RESA", "2026-06-11")) is None
    registry_says(*switch)
    clock("2026-06-10 23:59")
    sweep()
    assert agreement_status() == "in force"
    clock("2026-06-11 00:00")
    with pytest.raises(Refusal, match="has ended"):
        on_mill("contact", "MILL", party="customer", name="A", phone="1", email="a@example.com")
    sweep()
    assert (agreement_status(), told("ilp.agreement.ended")) == ("ended", ["DU1", "MILL", "RESA"])
    agreement("NEXT", customer="MILL", supplier="RESB", scheme="tripartite", signed_date="2026-06-11")
    facility("MILL2", "NEXT", sein="M1")
    assert agreement_status("NEXT") == "in force"


def test_a_captive_customers_agreement_ends_when_it_enters_the_retail_market(market, clock):
    captive()
    supply("002", "RESA", "2026-06-01")
    sweep()
    assert (agreement_status("SHOP"), Agreement.objects.get().end_date) == ("ended", date(2026, 5, 31))


@pytest.mark.parametrize("notice", [None, date(2026, 8, 31)])
def test_reversing_a_switch_restores_the_agreement_with_any_end_that_the_parties_gave_it(mill, clock, notice):
    if notice:
        on_mill("end", "MILL", effective_date="2026-09-01", reason="Closing.")
    clock("2026-06-20 09:00")
    registry_says(("RESA", "2025-01-01", "2026-06-10"), ("RESB", "2026-06-11"))
    registry_says(("RESA", "2025-01-01", "2026-06-14"), ("RESB", "2026-06-15"))
    assert (agreement_status(), Agreement.objects.get().end_date) == ("ended", date(2026, 6, 14))
    registry_says(("RESA", "2025-01-01"))
    restored = Agreement.objects.get()
    assert (agreement_status(), restored.end_date, restored.renewal_date) == (
        "in force",
        notice,
        date(2027, 1, 10),
    )
    assert set(told("ilp.agreement.restored")) == {"DU1", "MILL", "RESA"}


@pytest.mark.parametrize(
    "periods",
    [
        [("RESB", "2025-01-01", "2026-06-03"), ("RESA", "2026-06-04")],
        [("RESA", "2025-01-01", "2026-06-02"), ("RESB", "2026-06-03")],
    ],
    ids=["not yet", "no longer"],
)
def test_a_day_on_which_the_supplier_did_not_supply_is_held_listed_and_not_shown_to_it(mill, clock, periods):
    registry_says(*periods)
    sample_hour(clock)
    assert payments() == {}
    ((reason,),) = export("ilp-held", "reason", by="DU1")
    assert reason.startswith("RESA did not supply the facility")
    assert told("ilp.event.activation") == ["MILL"]
    for report in ("ilp-events", "ilp-readings"):
        assert [len(export(report, by=party)) for party in ("DU1", "MILL", "RESA")] == [1, 1, 0]
    assert api("RESA").get(f"/api/v1/ilp-events/{Event.objects.get().pk}/").status_code == 404
    clock("2026-06-05 09:00")
    registry_says(("RESA", "2025-01-01"))
    assert export("ilp-compensation", "payment_php", by="RESA", period="2026-06") == [("22024.00",)]
    assert len(export("ilp-readings", by="RESA")) == 1


def test_a_confirmed_day_is_held_once_the_registry_learns_that_it_had_another_supplier(mill, clock):
    sample_hour(clock)
    confirmed()
    event("MILL1", "2026-06-02 23:00", "2026-06-03 00:00", "load-drop")
    clock("2026-06-05 09:00")
    registry_says(("RESA", "2025-01-01", "2026-06-02"), ("RESB", "2026-06-03"))
    assert export("ilp-held", "facility", by="RESA") == [("MILL1",)]
    assert export("ilp-events", "kind", by="RESA") == [("load-drop",)]


def test_a_facility_is_not_called_before_its_supply_begins(mill):
    registry_says(("RESB", "2025-01-01", "2026-06-09"), ("RESA", "2026-06-10"))
    with pytest.raises(Refusal):
        called()


def test_a_seller_is_not_paid_for_a_day_after_the_sale(mill, clock):
    registry_says(("RESA", "2025-01-01"))
    load("participants", "code,name,roles\nBUYER,Buyer,CC")
    account = Site.objects.get().meter.facility.account_number
    for owner, day in (("MILL", ""), ("BUYER", "2026-06-02")):
        load("customers", f"{CUSTOMER_HEADER},customer,change_date\nDU1,{account},,,,,,,,,,{owner},{day}")
    sample_hour(clock)
    assert payments() == {}
    assert export("ilp-held", "reason", by="DU1")[0][0].startswith("MILL did not own the facility")
