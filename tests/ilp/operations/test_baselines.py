from datetime import date

import pytest

from core.market.refusals import Refusal
from core.market.time import DAY
from ilp.models import Baseline, Site
from tests.ilp.steps import enter, event, payments, sample_hour
from tests.market import act, export, flat_lines, load, meter_file


def test_a_proposed_baseline_leaves_out_holidays_and_activations(mill, clock):
    clock("2026-06-16 09:00")
    hourly = {8: 400, 9: 800, 10: 4, 12: 8, 13: 40, 14: 80}
    lines = [flat_lines("M1", 96, kwh / 4, [date(2026, 6, day)]) for day, kwh in hourly.items()]
    load("meter-data", meter_file(*lines, flat_lines("M1", 96, 1, [date(2026, 6, 11)])[:-1]))
    event("MILL1", "2026-06-10 14:00", "2026-06-10 15:00")
    site, today = Site.objects.get(), date(2026, 6, 16)
    pk = act("ilp-facilities/propose", site.pk, by="DU1").id
    shapes = Baseline.objects.get(pk=pk).shapes
    assert (shapes["weekday"], shapes["weekend"]) == ([600 * 10**6] * 24, [60 * 10**6] * 24)
    act("ilp-baselines/agree", pk, by="RESA")
    assert site.baseline_on(today).pk != pk
    act("ilp-baselines/agree", pk, by="MILL")
    assert site.baseline_on(today).pk == pk
    assert site.baseline_on(today - DAY).pk != pk


def test_the_utility_cannot_change_a_baseline_alone(mill):
    enter(
        "ilp-baselines",
        {"facility": "MILL1", "hour_ending": 15, "kwh": 1, "correction_reason": "Too high."},
        by="DU1",
    )
    pk = Baseline.objects.latest("id").pk
    with pytest.raises(Refusal, match="does not wait for your answer"):
        act("ilp-baselines/agree", pk, by="DU1")
    act("ilp-baselines/refuse", pk, by="MILL", reason="Too low.")
    assert export("ilp-baselines", "status", by="RESA") == [("refused",), ("agreed",)]


def test_a_baseline_holds_from_its_start_date_in_whatever_order_it_was_entered(mill, clock):
    sample_hour(clock)
    for start, kwh in (("2026-06-04", 9000), ("2026-06-01", 1474), ("2026-01-01", 5000)):
        enter("ilp-baselines", {"facility": "MILL1", "hour_ending": 15, "kwh": kwh, "start_date": start})
    assert payments() == {"MILL1": ("1000", "320.00", "12028.40")}
