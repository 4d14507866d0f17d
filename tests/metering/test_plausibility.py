"""Unusual values, rows coarser than their meter, and one meter's trouble in a job for all."""

import pytest

from metering.models import Meter, MeterPeriod
from metering.operations import estimates
from tests.market import (
    JUNE,
    act,
    attempt,
    day_lines,
    export,
    flat_lines,
    june,
    load,
    meter_file,
    run,
    said,
    signed_in,
)

pytestmark = pytest.mark.usefixtures("small_market")
HISTORY = flat_lines("M2", 24, 100, [june(day) for day in range(1, 9)])


@pytest.fixture(autouse=True)
def _in_the_period(clock):
    clock("2026-06-12 09:00")


def unusual(by="CRB"):
    return export("unusual-values", "date cause status", period=JUNE, by=by)[::-1]


def send(values, day=9, **options):
    return load("meter-data", meter_file(day_lines("M2", june(day), values, **options)))


@pytest.mark.parametrize("in_one_file", [False, True])
@pytest.mark.parametrize(
    ("values", "found"),
    [
        ([100] * 23 + ["299.999"], None),
        ([100] * 23 + [300], ("high", "to approve")),
        ([100] * 23 + [800], ("high", "held")),
        ([0] * 24, None),
        ([2] * 24, None),
        (["0.1"] * 24, ("low", "held")),
        (range(101, 125), ("rising", "to approve")),
        (range(918_312, 921_000, 112), ("rising", "held")),
    ],
)
def test_a_day_is_judged_against_the_meters_history_as_it_comes(values, found, in_one_file):
    day = day_lines("M2", june(9), list(values))
    if not in_one_file:
        assert "nusual" not in said(load("meter-data", meter_file(HISTORY)))
    job = load("meter-data", meter_file(HISTORY if in_one_file else [], day))
    assert unusual() == ([("2026-06-09", *found)] if found else [])
    assert ("M2: Unusual values on 2026-06-09" in said(job)) == bool(found)


def test_export_and_a_correction_of_the_first_day_are_judged_too():
    load("meter-data", meter_file(HISTORY))
    send([100] * 24, received=5000)
    send([100_000] * 24, day=1)
    assert unusual() == [("2026-06-09", "high", "held"), ("2026-06-01", "high", "held")]


def test_a_short_history_may_be_all_days_of_rest():
    send([5] * 24, day=1)
    send([150] * 24, day=2)
    send([150_000] * 24, day=3)
    assert unusual() == [("2026-06-03", "high", "held")]


def test_a_young_register_shows_by_rising_through_midnight():
    lines = [day_lines("M2", june(day), range(2400 * day, 2400 * (day + 1), 100)) for day in (1, 2)]
    load("meter-data", meter_file(*lines))
    assert unusual() == [("2026-06-01", "rising", "held"), ("2026-06-02", "rising", "held")]


def test_a_held_day_is_approved_only_by_an_officer_who_has_seen_it():
    load("meter-data", meter_file(HISTORY))
    send([5000] * 24)
    send([5000] * 24, day=10)
    job = run("approve")
    assert job.figures == {"approved": 8, "incomplete": 0, "held": 2}
    assert "peaks at 5,000 kW, and the meter's other days at 100 at most" in said(job)
    assert export("completeness", "sein days", period=JUNE, search="M2")[0][1].strip(".") == "AAAAAAAAWW"

    send([90_000] * 24, day=11)
    run("approve", seen=10**9, expect="refused")
    officer = signed_in()
    assert "5,000 kW" in officer.get(job.link).text
    officer.post(f"/jobs/{job.pk}/go-on/", {"offer": 0})
    run("approve")
    assert [status for _, _, status in unusual()] == ["approved", "approved", "held"]
    # What was accepted is now the meter's history.
    assert "nusual" not in said(send([5200] * 24, day=12))


def test_a_correction_replaces_a_held_day_and_an_estimate_does_not():
    load("meter-data", meter_file(HISTORY))
    send([100, "", 100, *[9000] * 21])
    run("estimate")
    assert run("approve").figures["held"] == 1
    send([100] * 24)
    assert run("approve").figures == {"approved": 1, "incomplete": 0}
    assert [status for _, _, status in unusual()] == ["replaced", "replaced"]


def test_a_corrected_peak_leaves_the_history():
    send([5000] * 24, day=1)
    load("meter-data", meter_file(HISTORY))
    send([5000] * 24)
    assert unusual()[-1] == ("2026-06-09", "high", "held")


def test_days_stored_before_peaks_were_kept_are_history_too():
    load("meter-data", meter_file(HISTORY))
    MeterPeriod.objects.update(lowest_peak=None, highest_peak=None)
    send([5000] * 24, day=26)
    assert export("unusual-values", "date status", period="2026-07") == [("2026-06-26", "held")]


def test_only_the_meters_own_parties_see_its_warnings():
    load("meter-data", meter_file(HISTORY, day_lines("M2", june(9), [5000] * 24)))
    assert [len(unusual(by)) for by in ("DU1", "DU2", "MSP")] == [1, 0, 0]


@pytest.mark.parametrize(
    ("lines", "apart"),
    [
        (flat_lines("M1", 24, 100, [june(9)]), "60"),
        (flat_lines("M1", 48, 100, [june(9), june(10)]), "30"),
        (flat_lines("M1", 24, 100, [june(9)])[10:20], "60"),
        (day_lines("M1", june(9), ["", "", "", 100] * 24), "60"),
        (flat_lines("M2", 1, 2400, [june(7), june(8), june(9)]), "1,440"),
    ],
)
def test_rows_coarser_than_the_meter_are_refused(lines, apart):
    job = attempt("meter-data", meter_file(lines))
    assert (job.status, job.findings.count()) == ("refused", 1)
    assert f"{apart} minutes apart" in said(job)


def test_a_few_corrections_on_the_hour_are_not_coarse():
    hours = flat_lines("M1", 24, 100, [june(9)])
    load(
        "meter-data", meter_file(hours[2:7], flat_lines("M1", 3, 1, [june(10)]), ["M1,2026-06-11,24:00,1,0"])
    )
    assert export("meter-days", "intervals_missing", period=JUNE) == [("91",), ("93",), ("95",)]


def _two_meters_with_a_gap():
    gaps = day_lines("M1", june(9), [1, "", "", *[1] * 93]), day_lines("M2", june(9), [1, "", *[3] * 22])
    load("meter-data", meter_file(*gaps))


@pytest.mark.parametrize("minutes", [5, 60])
def test_a_day_stored_at_an_earlier_interval_is_listed_and_keeps_its_values(minutes):
    _two_meters_with_a_gap()
    meter = Meter.objects.get(sein="M1").pk
    act("meters/replace", meter, date=june(8), serial_number="S1", interval_minutes=minutes, reason="Reset")
    assert f"interval is {minutes} minutes on 2026-06-09, so send those days again" in said(run("estimate"))
    assert export("estimates", "sein kwh_del", period=JUNE) == [("M2", "2")]
    assert export("meter-days", "kwh_del", period=JUNE, sein="M1") == [("94",)]


def test_a_fault_with_one_meter_does_not_stop_the_others_estimates(monkeypatch):
    _two_meters_with_a_gap()
    proposals = estimates.proposals
    monkeypatch.setattr(
        estimates,
        "proposals",
        lambda case, methods: proposals(case, methods) if case.minutes == 60 else max([]),
    )
    assert "M1: Its gaps were not estimated" in said(run("estimate"))
    assert export("estimates", "sein kwh_del", period=JUNE) == [("M2", "2")]
