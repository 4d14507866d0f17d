import random

import pytest

from tests.market import JUNE, attempt, day_lines, export, flat_lines, june, load, meter_file, said
from tests.metering.support import HOURS, RISING, stored_days


def values(sein="M2"):
    return [value for (value,) in export("readings", "kwh_del", sein=sein, period=JUNE)]


def two_days(midnight):
    lines = [
        line for day in (1, 2) for line in day_lines("M2", june(day), [day * 100 + hour for hour in RISING])
    ]
    return [midnight(line) if "24:00" in line else line for line in lines]


def as_next_date(line):
    return line.replace("06-02,24:00", "06-03,00:00").replace("06-01,24:00", "06-02,00:00")


def as_same_date(line):
    return line.replace("24:00", "00:00")


def test_a_time_of_one_beside_the_next_date_ends_the_day_before(small_market):
    text = meter_file(day_lines("M2", june(1), HOURS)).replace("06-01,24:00", "06-02,1.0")
    assert "midnight on line 25" in said(load("meter-data", text))
    assert export("meter-days", "date kwh_del") == [("2026-06-01", "300")]


@pytest.mark.parametrize(
    "lines",
    [
        two_days(str),
        two_days(as_next_date),
        two_days(as_same_date),
        two_days(str)[::-1],
        two_days(as_next_date)[::-1],
        two_days(as_same_date)[::-1],
        random.Random(1).sample(two_days(as_next_date), 48),
        [line for line in two_days(as_same_date) for _ in range(2)],
        [
            line
            for pair in zip(
                two_days(as_same_date), flat_lines("GRID1", 24, 1, [june(1), june(2)]), strict=True
            )
            for line in pair
        ],
    ],
    ids=[
        "24:00",
        "next date",
        "same date",
        "24:00 newest first",
        "next newest first",
        "same newest first",
        "shuffled",
        "doubled",
        "interleaved",
    ],
)
@pytest.mark.usefixtures("small_market")
def test_every_spelling_of_midnight_gives_the_same_days(lines):
    load("meter-data", meter_file(lines))
    assert values() == [str(day * 100 + hour) for day in (1, 2) for hour in RISING]


@pytest.mark.usefixtures("small_market")
def test_a_file_that_opens_with_midnight_gives_it_to_the_day_before():
    load("meter-data", meter_file(["M2,2026-06-02,00:00,7,0", "M2,2026-06-02,01:00,8,0"]))
    assert stored_days() == [("M2", "2026-06-01", "7", "23"), ("M2", "2026-06-02", "8", "23")]


@pytest.mark.usefixtures("small_market")
def test_the_hour_that_a_clock_repeats_is_told_apart_by_the_order_of_the_rows():
    text = "interval_end,kwh_del\n" + "\n".join(
        f"2025-11-02 0{hour}:00,{kwh}" for hour, kwh in ((0, 1), (1, 2), (1, 3), (2, 4))
    )
    load("meter-data", text, sein="M2", time_zone="America/Los_Angeles")
    rows = [row for row in export("readings", "interval_end kwh_del", sein="M2", period="2025-11") if row[1]]
    assert rows == [(f"2025-11-02 {14 + kwh}:00", str(kwh)) for kwh in (1, 2, 3, 4)]


@pytest.mark.usefixtures("small_market")
def test_a_doubt_about_the_order_of_dates_is_told_once_with_both_ways_to_go_on():
    job = attempt("meter-data", meter_file(day_lines("M2", "03/06/2026", RISING)))
    assert (job.findings.count(), "--dates" in said(job), len(job.offers)) == (1, True, 2)
