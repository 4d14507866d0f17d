"""Meter files in other units and shapes."""

import numpy as np
import pytest

from metering.intake.day_rows import interval_columns
from metering.intake.options import reads_alike
from metering.rules.midnight import DAY, opening_midnights
from tests.market import JUNE, day_lines, export, faults, june, load, meter_file, said

HOURS = range(1, 25)
RISING = ",".join(map(str, HOURS))


def values(sein="M2"):
    return [row for row in export("readings", "interval_end kwh_del", sein=sein, period=JUNE) if row[1]]


def test_other_units_are_converted_exactly(small_market):
    cases = [
        ("MWH_DEL", "1.234567891", {"unit": "mwh"}, "1234.567891"),
        ("KWH_DEL", "0.0000000015", {"unit": "MWh"}, "0.000002"),
        ("kwh_del (Wh)", "1234.5675", {"unit": "Wh"}, "1.234568"),
        ("KWH_DEL", "0.0000004", {"multiplier": "1400"}, "0.00056"),
        ("KWH_DEL", '"1,000"', {"unit": "Wh", "multiplier": "2.5"}, "2.5"),
        ("KWH_DEL,KW_DEL", "1,10", {"unit": "kW"}, "2.5"),
        ("MW_DEL", "0.5", {"unit": "MW"}, "125"),
        ("KWH_DEL,MWH_REC", "7,1", {"unit": "MWh"}, "7"),
    ]
    for header, value, options, kwh in cases:
        load("meter-data", f"SEIL,BDATE,TIME,{header}\nM1,2026-06-01,00:15,{value}", **options)
        assert values("M1") == [("2026-06-01 00:15", kwh)], header


def test_a_header_in_another_unit_is_refused_with_the_option_that_converts_it(small_market):
    for header, options, advice in [
        ("Energy (MWh)", {"column": "kwh_del=Energy (MWh)"}, "--unit MWh"),
        ("Use_Wh", {"column": "kwh_del=Use_Wh"}, "--unit Wh"),
        ("Use_kWh", {"column": "kw_del=Use_kWh"}, "--unit kWh"),
        ("KW_DEL", {}, "--unit kW"),
        ("KWH_DEL\n,,hh:mm,MWh", {}, "--unit MWh"),
        ("KVARH_DEL", {"column": "kwh_del=KVARH_DEL"}, "No --unit converts reactive energy"),
    ]:
        [(*_, message)] = faults("meter-data", f"SEIL,BDATE,TIME,{header}\nM2,2026-06-01,01:00,1", **options)
        assert advice in message


def test_numbered_hours_are_read_only_by_option(small_market):
    text = "SEIL,BDATE,HOUR,KWH_DEL\nM2,2026-06-01,1,5\n"
    for more in ("", "M2,2026-06-01,24,6"):
        assert "--numbered hours" in faults("meter-data", text + more)[0][2]
    assert "--stamps start" in faults("meter-data", text + "M2,2026-06-01,0,6", numbered="hours")[0][2]
    load("meter-data", text + "M2,2026-06-01,24,6", numbered="hours")
    assert values() == [("2026-06-01 01:00", "5"), ("2026-06-02 00:00", "6")]
    load("meter-data", "SEIL,BDATE,TIME,KWH_DEL\nM1,2026-06-01,95,5", numbered="15")
    assert values("M1") == [("2026-06-01 23:45", "5")]


@pytest.mark.parametrize(
    "titles",
    [
        [f"{hour:02}:00" for hour in HOURS],
        [f"{hour % 24}:00:00" for hour in HOURS],
        [f"{hour - 1:02}:00-{hour % 24:02}:00" for hour in HOURS],
        [f"{hour}00" for hour in HOURS],
        [f"HE{hour:02} (kWh)" for hour in HOURS],
        list(map(str, HOURS)),
    ],
)
def test_the_columns_of_a_days_row_are_known_by_time_or_by_number(titles):
    assert interval_columns(["Date", *titles, "Total"]) == {f"at {hour:02}:00": hour for hour in HOURS}
    assert not interval_columns(["Date", *titles[1:], "Total"])


def test_one_row_a_day_is_read_only_by_option(small_market):
    text = f"SEIL,BDATE,{RISING}\nM2,2026-06-01,{RISING}\nM2,2026-06-02,{RISING}\n"
    [(*_, message)] = faults("meter-data", text)
    assert "one row a day" in message
    assert "--day-rows" in message
    found = faults("meter-data", text + f"M2,2026-06-31,1,x\n,2026-06-03,{RISING}", day_rows=True)
    assert [fault[:2] for fault in found] == [(4, "2"), (4, "BDATE"), (5, "SEIL")]
    load("meter-data", text, day_rows=True, unit="MWh")
    assert values()[22:25] == [
        ("2026-06-01 23:00", "23000"),
        ("2026-06-02 00:00", "24000"),
        ("2026-06-02 01:00", "1000"),
    ]


@pytest.mark.parametrize(
    ("hours", "moved"),
    [
        ("22 23 48* 25 26", [2]),
        ("26 25 48* 23 22", [2]),
        ("22 23 48* 48*", [2, 3]),
        ("20 21 48* 25 26 72*", [2, 5]),
        ("24* 1 2 23 48*", [0, 4]),
        ("22 23 24* 25 26", []),
        ("22 23 24* 48*", []),
        ("24* 1 2 3", []),
        ("10 11 48*", []),
        ("5 30 2 23 48* 7 40 3", []),
    ],
)
def test_a_24_00_opens_its_date_only_where_the_order_of_the_rows_shows_it(hours, moved):
    seconds = np.array([int(hour.rstrip("*")) * DAY // 24 for hour in hours.split()])
    is_24 = np.array([hour.endswith("*") for hour in hours.split()])
    assert opening_midnights(seconds, is_24, np.zeros(len(seconds), int)).tolist() == moved


def test_a_time_of_one_beside_the_next_date_ends_the_day_before(small_market):
    text = meter_file(day_lines("M2", june(1), HOURS)).replace("06-01,24:00", "06-02,1.0")
    assert "midnight on line 25" in said(load("meter-data", text))
    assert export("meter-days", "date kwh_del") == [("2026-06-01", "300")]


def test_all_of_a_rows_faults_are_listed_at_once(small_market):
    found = faults("meter-data", "SEIL,BDATE,TIME,KWH_DEL,ESTIMATION_FLAG\nM 2,2026-06-31,25:00,x,Q")
    assert sorted(column for _, column, _ in found) == ["BDATE", "ESTIMATION_FLAG", "KWH_DEL", "SEIL", "TIME"]


def test_the_same_bytes_in_another_unit_are_new_data():
    assert reads_alike({}, {"unit": "kWh", "multiplier": "1"})
    for option in ({"unit": "MWh"}, {"multiplier": "2"}, {"numbered": "hours"}, {"day_rows": True}):
        assert not reads_alike({}, option)
