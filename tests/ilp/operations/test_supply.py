from datetime import date

import pytest
from django.utils import timezone

from core.market.refusals import Refusal
from ilp.models import Agreement, Site
from registry.models import SupplyPeriod
from tests.ilp.steps import agreement, agreement_status, captive, facility, on_mill, supply, sweep, told


def test_a_switch_of_supplier_ends_it_unless_the_switch_is_called_off(mill, clock):
    def registry_says(*periods):
        SupplyPeriod.objects.standing().update(known_until=timezone.now())
        for period in periods:
            supply("001", *period)
        sweep()
        return Site.objects.get().supply_end_date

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
