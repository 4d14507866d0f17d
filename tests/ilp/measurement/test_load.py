"""SHOP is account 002, whose baseline is 2,305 kWh an hour. Each de-loaded kWh earns PHP 5.32."""

from datetime import date

import pytest
from django.utils import timezone

from core.market.refusals import BadInput
from core.market.timeline import Stretch, always
from ilp.models import Event, Site
from metering.models import METER_FACILITY, Meter
from tests.ilp.steps import captive, enter, event, payments, readings, sample_hour
from tests.market import act, export

SHOP = {"facility": "SHOP", "administrator": "DU1", "scheme": "standard", "city": "Pasig"}


@pytest.fixture(autouse=True)
def shop(market):
    captive()


def meter(sein, account="002", **more):
    row = {"sein": sein, "du": "DU1", "account_number": account, "rmsp": "DU1", "interval_minutes": 60}
    enter("meters", row | {"serial_number": f"S{sein[1:]}", **more})


def held():
    assert payments() == {}
    return export("ilp-held", "reason", by="DU1")[0][0]


def test_load_that_moves_to_a_second_main_meter_earns_nothing_and_a_backup_is_never_counted(clock):
    meter("M4")
    meter("M5", backs_up="M2")
    sample_hour(clock, "SHOP", "M2")
    assert held() == "M4 has no measured reading for 3 June 2026, 14:00 to 15:00."
    readings("M4", "2026-06-03", {15: 1731})
    readings("M5", "2026-06-03", {15: 474})
    assert payments() == {"SHOP": ("100", "32.00", "532.00")}


@pytest.mark.parametrize(("backs_up", "told"), [("M2", "is a backup"), ("", "already in the programme")])
def test_another_meter_of_a_facility_is_no_second_facility(backs_up, told):
    meter("M4", backs_up=backs_up)
    with pytest.raises(BadInput) as refusal:
        enter("ilp-facilities", SHOP | {"facility": "AGAIN", "sein": "M4"}, by="DU1")
    assert told in refusal.value.in_full()


def test_a_facility_that_is_stored_twice_is_not_paid_twice(clock):
    meter("M4", backs_up="M2")
    sample_hour(clock, "SHOP", "M2")
    first = Event.objects.get()
    twin = Site.objects.create(
        code="TWIN", agreement=first.site.agreement, meter=Meter.objects.get(sein="M4")
    )
    again = twin.events.create(kind="activation", start_at=first.start_at, end_at=first.end_at)
    assert "also activated under another code" in held()
    act("ilp-events/withdraw", again.pk, by="DU1", reason="The same shop.")
    assert payments() == {"SHOP": ("1831", "585.92", "9740.92")}


def test_a_new_sein_measures_from_its_first_day(clock):
    meter("M2", end_date="2026-06-01")
    clock("2026-06-04 09:00")
    event("SHOP", "2026-06-03 14:00", "2026-06-03 15:00")
    assert held() == "No main meter of the facility is in service on 2026-06-03."
    meter("M4", start_date="2026-06-02")
    readings("M4", "2026-06-03", {15: 474})
    assert payments() == {"SHOP": ("1831", "585.92", "9740.92")}
    assert "It moves" not in enter("ilp-facilities", SHOP | {"sein": "M4"}, by="DU1").summary


def test_the_agreement_stays_when_its_meter_moves_away_but_follows_one_that_was_under_the_wrong_account(
    clock,
):
    sample_hour(clock, "SHOP", "M2")
    readings("M3", "2026-06-03", {15: 1000}, per_hour=2)
    named, other = Meter.objects.get(sein="M2"), Meter.objects.get(sein="M3")
    moved = [
        Stretch(date.min, date(2026, 6, 3), named.facility_id),
        Stretch(date(2026, 6, 4), date.max, other.facility_id),
    ]
    METER_FACILITY.rewrite(named, moved, timezone.now())
    assert payments()["SHOP"][0] == "1831"
    METER_FACILITY.rewrite(named, always(other.facility_id), timezone.now())
    assert payments()["SHOP"][0] == "831"


def test_a_meter_that_is_replaced_during_an_activation_counts_on_its_own_side(clock):
    clock("2026-06-04 09:00")
    meter("M2", end_date="2026-06-03")
    meter("M4", start_date="2026-06-03")
    readings("M2", "2026-06-03", {15: 474} | dict.fromkeys(range(16, 25)))
    readings("M4", "2026-06-03", dict.fromkeys(range(1, 16)) | {16: 1305})
    event("SHOP", "2026-06-03 14:00", "2026-06-03 16:00")
    assert payments()["SHOP"][0] == "2831"
