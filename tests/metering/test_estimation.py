"""Appendix D, on account 001's 15-minute meter M1. 10 June 2026 is a Wednesday."""

import pytest
from django.utils import timezone

from core.jobs.sweeper import run_sweeps
from core.market.refusals import NotAllowed, Refusal
from metering.models import Delivery, MeterDay
from tests.market import JUNE, act, api, day_lines, export, flat_lines, june, load, meter_file, run, said

pytestmark = pytest.mark.usefixtures("small_market")
METERS = "sein,du,account_number,rmsp,serial_number,interval_minutes,backs_up,variable_load\n"
GAP = {"sein": "M1", "start": "2026-06-10 10:00", "end": "2026-06-10 11:15"}


def send(*others, gap=range(40, 45), day=10, lost_days=(), value=lambda day, at: day.day):
    """A whole period in which each day's values are its day of the month, with a gap."""
    lines = [
        line
        for each in JUNE.dates
        for line in day_lines(
            "M1",
            each,
            [
                "" if at in gap and each in map(june, (day, *lost_days)) else value(each, at)
                for at in range(96)
            ],
        )
    ]
    load("meter-data", meter_file(lines, *others))


def estimated(columns="kwh_del method", **arguments):
    run("estimate", by="MSP")
    return export("estimates", columns, period=JUNE, sein="M1", **arguments)


def test_up_to_an_hour_is_interpolated_also_across_midnight_and_on_each_channel():
    load(
        "meter-data",
        meter_file(flat_lines("M1", 96, 1, [day for day in JUNE.dates if day not in (june(9), june(10))])),
    )
    load(
        "meter-data",
        meter_file(
            day_lines("M1", june(9), [10] * 94 + [""] * 2, received=0),
            day_lines("M1", june(10), [""] * 2 + [11] * 94),
        ),
    )
    load("meter-data", meter_file(["M1,2026-06-10,00:45,11,0.000007"]))
    assert estimated("interval_end kwh_del kwh_rec method") == [
        ("2026-06-09 23:45", "10.2", "0.000001", "interpolation"),
        ("2026-06-10 00:00", "10.4", "0.000003", "interpolation"),
        ("2026-06-10 00:15", "10.6", "0.000004", "interpolation"),
        ("2026-06-10 00:30", "10.8", "0.000006", "interpolation"),
    ]


@pytest.mark.parametrize(
    ("usual", "expected"),
    [
        ("100.2", ("200", "backup")),
        ("99.8", ("200", "backup")),
        ("100.200001", ("199.600796", "backup-corrected")),
        ("100.6", ("198.807157", "backup-corrected")),
        ("100.600001", ("100", "previous-day")),
    ],
)
def test_a_backup_is_used_as_it_is_or_corrected_by_its_deviation(usual, expected):
    load("meters", f"{METERS}B1,DU1,001,MSP,S,15,M1,")
    send(
        day_lines("B1", june(10), [200 if at in range(40, 45) else usual for at in range(96)]),
        value=lambda day, at: 100,
    )
    assert estimated() == [expected] * 5


def test_the_grid_ratio_takes_an_hourly_grid_meters_exact_share():
    send(day_lines("GRID1", june(10), [400] * 10 + [1000, 800] + [400] * 12))
    # Together they measured 91 quarters: 910 kWh against 22 × 400 + 3 × 200 = 9,400.
    assert estimated() == [("24.202128", "grid-ratio")] * 4 + [("19.361702", "grid-ratio")]


def phase_data(lost="0"):
    rows = [
        f"M1,2026-06-10 {time},1000,{lost},1000,10,0,20,0.8"
        for time in ("10:15", "10:30", "10:45", "11:00", "11:15")
    ]
    return load(
        "phase-data",
        "\n".join(["sein,interval_end,volts_a,volts_b,volts_c,amps_a,amps_b,amps_c,power_factor", *rows]),
        by="MSP",
    )


def test_a_lost_phase_is_made_up_from_the_average_of_the_others():
    send()
    assert "Current and voltage failed" in said(phase_data())
    # 3 × 15 kVA × 0.8 for a quarter of an hour.
    assert estimated() == [("9", "phase")] * 5


@pytest.mark.parametrize(
    ("day", "lost_days", "expected"),
    [
        (10, (), ("9", "previous-day")),
        (8, (), ("5", "previous-day")),  # Monday takes Friday
        (13, (), ("7", "previous-day")),  # Saturday takes Sunday
        (15, (), ("12", "previous-day")),  # a holiday keeps its type
        (10, (9,), ("3", "last-week")),
        (24, (23, 17), ("6.5", "three-week-average")),
    ],
)
def test_history_is_tried_in_order_and_only_measured_values_are_sources(day, lost_days, expected):
    send(day=day, lost_days=lost_days)
    rows = estimated("interval_end kwh_del method")
    assert [row[1:] for row in rows if row[0].startswith(str(june(day)))] == [expected] * 5


def test_a_providers_own_estimate_is_no_source():
    send(gap=range(40, 41))
    load("meter-data", "SEIL,BDATE,TIME,KWH_DEL,ESTIMATION_FLAG\nM1,2026-06-10,10:30,10,E")
    assert estimated() == [("9", "previous-day")]


def test_a_variable_loads_long_gap_stays_missing_until_its_provider_certifies_figures():
    load("meters", f"{METERS}M1,DU1,001,MSP,S1,15,,yes")
    send(flat_lines("GRID1", 24, 100))
    assert "M1: Still missing from 2026-06-10 10:00 to 2026-06-10 11:15" in said(run("estimate", by="MSP"))
    assert export("trouble-reports", "status") == [("open",)]
    with pytest.raises(Refusal, match="1 fault"):
        act("estimates/accept", by="MSP", **GAP, method="certified", values="1\n2", reason="Production log")
    act(
        "estimates/accept",
        by="MSP",
        **GAP,
        method="certified",
        values="1\n2\n3\n4\n5 0.5",
        reason="Production log",
    )
    assert export("trouble-reports", "status") == [("resolved",)]
    assert export("meter-days", "kwh_del kwh_rec status", sein="M1")[15] == ("925", "0.5", "to approve")


def test_the_provider_sees_every_alternative_and_may_pick_a_daily_method():
    send(value=lambda day, at: day.day * 100 + at)
    rows = {
        method: rest
        for method, *rest in export("estimate-proposals", "method status kwh_del note", by="MSP", **GAP)
    }
    assert rows["interpolation"] == ["does not apply", "", "The gap is longer than 60 minutes."]
    totals = {method: rest[:2] for method, rest in rows.items() if rest[1]}
    assert totals == {
        "previous-day": ["proposed", "4710"],
        "last-week": ["possible", "1710"],
        "three-week-average": ["possible", "7710"],
        "day-before": ["possible", "4710"],
        "day-before-average": ["possible", "4737.5"],
        "previous-hour": ["possible", "5186"],
    }
    with pytest.raises(Refusal, match="does not apply"):
        act("estimates/accept", by="MSP", **GAP, method="backup", reason="x")
    with pytest.raises(NotAllowed):
        act("estimates/accept", by="DU1", **GAP, method="last-week", reason="x")


def test_each_interval_keeps_its_quality_source_and_author_and_a_measured_value_replaces_an_estimate():
    send()
    day = act(
        "estimates/accept", by="MSP", **GAP, method="last-week", values="3\n3\n3\n3\n3", reason="A fuse"
    ).id
    load("meter-data", meter_file(["M1,2026-06-10,10:15,3,0"]), by="MSP", name="late.csv")
    newest = api().get(f"/api/v1/meter-days/{MeterDay.objects.latest('id').pk}/").json()
    assert [
        (row["quality"], row["file"], row["author"], row["reason"]) for row in newest["intervals"][39:42]
    ] == [
        ("measured", "file.csv", "crb, CRB", ""),
        ("measured", "late.csv", "msp, MSP", ""),
        ("last-week", None, "msp, MSP", "A fuse"),
    ]
    assert (
        newest["version"],
        MeterDay.objects.get(pk=day).intervals_estimated,
        len(export("estimates", period=JUNE)),
    ) == (3, 5, 4)


def test_measured_values_are_replaced_only_when_the_provider_says_they_are_uncertain():
    send(gap=())
    with pytest.raises(Refusal, match="have values"):
        act("estimates/accept", by="MSP", **GAP, method="day-before", reason="A spike")
    act("estimates/accept", by="MSP", **GAP, method="day-before", reason="A spike", replace=True)
    assert export("estimates", "kwh_del method", period=JUNE) == [("9", "day-before")] * 5


def test_the_future_is_never_estimated(clock):
    clock("2026-06-11 09:00")
    load("meter-data", meter_file(flat_lines("M1", 96, 1, JUNE.dates[:15])))
    assert {end[:10] for (end,) in estimated("interval_end")} == {"2026-06-10", "2026-06-11"}
    assert export("meter-days", "date", sein="M1")[-1] == ("2026-06-10",)


def test_the_operators_run_records_the_providers_instruction():
    send()
    run("estimate")
    assert Delivery.objects.latest("id").reason == "On the providers' instruction."


@pytest.mark.parametrize(("is_given", "count"), [("yes", 5), ("no", 0)])
def test_under_standing_authority_the_portal_estimates_once_the_report_is_overdue(clock, is_given, count):
    clock("2026-06-29 09:00")
    act("estimates/standing-authority", by="MSP", is_given=is_given)
    send()
    for moment, expected in (("2026-07-01 23:59", 0), ("2026-07-02 00:00", count)):
        clock(moment)
        run_sweeps(timezone.now())
        assert len(export("estimates", period=JUNE)) == expected
