"""Flagging under the conformance standards (section 5), from files."""

import pytest

from compliance.flagging.evidence import charts, frequency_events
from compliance.models import Flag
from core.market.refusals import BadInput
from core.models import AuditEntry
from tests import market
from tests.compliance.support import case, certify, flagged, listed, samples, schedule, send, setting


@pytest.fixture(autouse=True)
def _certified(reserve_market):
    certify("FR", "RU", "RD", "DR")


def dips(*responses, hz=59.5, delay=0, length=30):
    """One event in each interval from 10:00, answered with so many MW."""

    def during(second, after=0):
        return 100 + after <= second % 300 < 100 + length

    samples(
        "2023-10-11 10:00",
        300 * len(responses),
        hz=lambda second: hz if during(second) else 60,
        mw=lambda second: f"{200 + responses[second // 300] * during(second, delay):.6f}",
    )


@pytest.mark.parametrize(
    ("product", "mode", "dead_band", "droop", "grounds"),
    [
        ("Ru", "GCM", "0.15", 5, []),
        ("Ru", "GCM", "0.151", 5, ["dead band"]),
        ("Ru", "AGC", "0.5", 5, []),
        ("Fr", "GCM", "0.15", 5, ["dead band"]),
        ("Fr", "GCM", "0.299", 5, []),
        ("Fr", "GCM", "0.30", 5, ["dead band"]),
        ("Fr", "MANUAL", "0.2", "5.01", ["droop"]),
        ("Dr", "GCM", "0.5", 9, []),
    ],
)
def test_settings_alone_make_a_breach(product, mode, dead_band, droop, grounds):
    setting(mode, dead_band, droop)
    schedule(product, "2023-10-11 10:05", 1)
    assert flagged("ground") == grounds


def test_the_settings_at_an_intervals_start_decide():
    setting()
    setting(droop=6, since="2023-10-11 10:01")
    setting(since="2023-10-11 10:10")
    schedule("Fr", "2023-10-11 10:05", 3)
    assert flagged() == ["10:10"]


def test_an_offline_sample_or_an_outage_means_that_the_reserve_was_not_sustained():
    setting()
    schedule("Fr", "2023-10-11 10:05", 4)
    samples("2023-10-11 10:00", 600, online=lambda second: int(second != 300), every=10)
    send("outages", "G1,2023-10-11 10:15,2023-10-11 10:16")
    assert flagged("interval_end ground") == [("10:10", "not sustained"), ("10:20", "not sustained")]
    assert listed("reserve-gaps", "first_end intervals", lacks="telemetry") == [("2023-10-11 10:15", "2")]


@pytest.mark.parametrize(
    ("responses", "options", "expected"),
    [
        # 86 MW / (5% of 60 Hz) x (59.8 - 59.5) Hz is 8.6 MW, of which 80% is 6.88 MW.
        ([6.88], {}, []),
        ([6.879999], {}, [("10:05", "79.99", "80")]),
        ([8.6], {"delay": 5}, []),
        ([8.6], {"delay": 6}, [("10:05", "6", "5")]),
        ([0], {"length": 5}, []),
        ([0], {"length": 6}, [("10:05", "0", "80")]),
        ([-8.6], {"hz": 60.5}, []),
        # A weak interval stands only if the period's average fails, and overshooting makes up for nothing.
        ([8.6, 5.16], {}, []),
        ([30, 4.3], {}, [("10:10", "50", "80")]),
    ],
)
def test_a_governor_is_judged_on_the_periods_average_and_then_by_interval(responses, options, expected):
    setting()
    schedule("Fr", "2023-10-11 10:05", 2)
    dips(*responses, **options)
    assert flagged("interval_end measured limit") == expected


def test_a_regulating_unit_is_judged_only_on_the_side_for_which_it_is_scheduled():
    setting(dead_band="0.15")
    schedule("Rd", "2023-10-11 10:05", 2)
    schedule("Ru", "2023-10-11 10:10", 1)
    dips(0, 0)
    assert flagged() == ["10:10"]


def test_an_event_that_crosses_the_periods_end_belongs_to_the_interval_in_which_it_starts():
    setting()
    schedule("Fr", "2023-10-26 00:00", 2)
    samples("2023-10-25 23:59", 120, hz=lambda second: 59.5 if 58 <= second < 80 else 60)
    assert flagged() == ["2023-10-26 00:00"]


@pytest.mark.parametrize(("met", "delay", "expected"), [(3, 25, []), (2, 0, ["50"]), (4, 26, ["26"])])
def test_three_commands_in_four_must_be_met_within_25_seconds(met, delay, expected):
    setting("AGC")
    schedule("Ru", "2023-10-11 10:05", 1)

    def desired(second):
        return 100 + 10 * ((second + 30) // 70)

    samples(
        "2023-10-11 10:00",
        330,
        desired=desired,
        mw=lambda second: min(desired(second - delay), 100 + 10 * met) - 1,
    )
    assert flagged("measured") == expected


def call(category, *, online_after, there_after, seconds=3000):
    """A call for 50 MW at 10:02, which holds until 10:41."""
    setting("MANUAL")
    send("dispatch-instructions", f"G1,2023-10-11 10:02,50,{category} RESERVE", "G1,2023-10-11 10:41,60,RTD")
    samples(
        "2023-10-11 10:00",
        seconds,
        every=30,
        online=lambda second: int(second >= 120 + online_after * 60),
        mw=lambda second: 49 if second >= 120 + there_after * 60 else 0,
    )


@pytest.mark.parametrize(
    ("online_after", "there_after", "expected"),
    [
        (15, 30, []),
        (15.5, 20, ["10:20"]),
        (23, 24, ["10:20", "10:25", "10:30"]),
        (5, 20.5, ["10:25"]),
        (20, 99, ["10:20", "10:25", "10:40", "10:45"]),
    ],
)
def test_dispatchable_reserve_has_15_minutes_to_synchronise_and_15_more_to_deliver(
    online_after, there_after, expected
):
    schedule("Dr", "2023-10-11 10:05", 10)
    call("DISPATCHABLE", online_after=online_after, there_after=there_after)
    assert flagged() == expected


@pytest.mark.parametrize(("there_after", "expected"), [(10, []), (14, ["10:15", "10:20"])])
def test_contingency_reserve_in_manual_mode_has_ten_minutes(there_after, expected):
    schedule("Fr", "2023-10-11 10:05", 10)
    call("CONTINGENCY", online_after=-2, there_after=there_after)
    assert flagged() == expected


def test_an_instruction_with_the_wrong_time_is_withdrawn_and_its_flags_clear():
    schedule("Dr", "2023-10-11 10:05", 10)
    call("DISPATCHABLE", online_after=23, there_after=24)
    assert flagged() == ["10:20", "10:25", "10:30"]
    given = {"by": "SO", "resource": "G1", "reason": "It was given at 10:12."}
    with pytest.raises(BadInput) as refusal:
        market.act("dispatch-instructions/withdraw", time="2023-10-11 10:01", **given)
    assert refusal.value.findings[0].message == "G1 has no instruction in the minute of 2023-10-11 10:01."
    send("dispatch-instructions", "G1,2023-10-11 10:02:37,55,DISPATCHABLE RESERVE")
    market.act("dispatch-instructions/withdraw", time="2023-10-11 10:02", **given)
    send("dispatch-instructions", "G1,2023-10-11 10:12,50,DISPATCHABLE RESERVE")
    # Online at 10:25 is 13 minutes after the true call.
    assert flagged() == []
    assert listed("dispatch-instructions", "mw_to") == [("50",), ("60",)]
    kept = AuditEntry.objects.filter(action="withdrew an instruction").order_by("id")
    assert list(kept.values_list("details__time", "details__reason")) == [
        ("2023-10-11 10:02:00+08:00", given["reason"]),
        ("2023-10-11 10:02:37+08:00", given["reason"]),
    ]
    assert [entry.details["mw_to"] for entry in kept] == ["50", "55"]


def test_a_call_whose_limit_falls_in_a_data_gap_is_no_breach():
    schedule("Dr", "2023-10-11 10:05", 10)
    call("DISPATCHABLE", online_after=99, there_after=99, seconds=900)
    assert flagged() == []
    assert listed("reserve-gaps", "first_end intervals", lacks="telemetry") == [("2023-10-11 10:20", "7")]


def test_dispatchable_reserve_is_online_only_on_an_instruction_or_an_energy_schedule():
    schedule("Dr", "2023-10-11 10:05", 4)
    schedule("En", "2023-10-11 10:10", 1)
    same_time = ["G1,2023-10-11 10:10,0,RTD", "G1,2023-10-11 10:10,20,MOT RAISE"]
    send("dispatch-instructions", *same_time, "G1,2023-10-11 10:19,0,RTD")
    samples("2023-10-11 10:00", 1200, every=30)
    assert flagged() == ["10:05", "10:20"]


def test_regulating_reserve_is_fined_on_the_larger_schedule_and_loses_the_payment_for_both():
    setting(droop=6)
    schedule("Ru", "2023-10-11 10:05", 1, mw=10, price="1000.01")
    schedule("Rd", "2023-10-11 10:05", 1, mw=25, price="")
    assert flagged("penalty_php withheld_php") == [("3125.00", "")]
    assert listed("reserve-gaps", "intervals", lacks="prices") == [("1",)]
    send("reserve-prices", "2023-10-11 10:05,CLUZ,Rd,700")
    # (10 x 1,000.01 + 25 x 700) / 12 = 2,291.675
    assert flagged("penalty_php withheld_php") == [("3125.00", "2291.68")]


def test_a_flags_evidence_draws_the_samples_against_their_limits():
    setting()
    schedule("Fr", "2023-10-11 10:05", 1)
    dips(4.3)
    flagged()
    found = Flag.objects.get()
    drawn = {
        series.name: set(series.y) - {None}
        for chart in charts(case("RCS"), "CR", found.interval_end, found.interval_end, found.ground)
        for series in chart.series
    }
    assert drawn == {
        "Output": {200, 204.3},
        "Expected response": {208.6},
        "Least response that passes": {206.88},
        "Frequency": {60, 59.5},
        "Dead band": {59.8, 60.2},
    }
    (event,) = frequency_events(found)
    assert [str(event[name]) for name in ("start", "expected_mw", "actual_mw", "accuracy")] == [
        "10:01:40",
        "8.6",
        "4.3",
        "50",
    ]
