"""Appendix D, on account 001's 15-minute meter M1. 10 June 2026 is a Wednesday."""

import pytest

from tests.market import JUNE, day_lines, flat_lines, june, load, meter_file, said
from tests.metering.support import estimated, send_with_gap

pytestmark = pytest.mark.usefixtures("small_market")
METERS = "sein,du,account_number,rmsp,serial_number,interval_minutes,backs_up,variable_load\n"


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
    send_with_gap(
        day_lines("B1", june(10), [200 if at in range(40, 45) else usual for at in range(96)]),
        value=lambda day, at: 100,
    )
    assert estimated() == [expected] * 5


def test_the_grid_ratio_takes_an_hourly_grid_meters_exact_share():
    send_with_gap(day_lines("GRID1", june(10), [400] * 10 + [1000, 800] + [400] * 12))
    # Together they measured 91 quarters: 910 kWh against 22 × 400 + 3 × 200 = 9,400.
    assert estimated() == [("24.202128", "grid-ratio")] * 4 + [("19.361702", "grid-ratio")]


def test_a_lost_phase_is_made_up_from_the_average_of_the_others():
    send_with_gap()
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
    send_with_gap(day=day, lost_days=lost_days)
    rows = estimated("interval_end kwh_del method")
    assert [row[1:] for row in rows if row[0].startswith(str(june(day)))] == [expected] * 5


def test_a_providers_own_estimate_is_no_source():
    send_with_gap(gap=range(40, 41))
    load("meter-data", "SEIL,BDATE,TIME,KWH_DEL,ESTIMATION_FLAG\nM1,2026-06-10,10:30,10,E")
    assert estimated() == [("9", "previous-day")]
