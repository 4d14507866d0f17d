import pytest

from tests.market import JUNE, attempt, day_lines, export, flat_lines, june, load, meter_file, said

pytestmark = pytest.mark.usefixtures("small_market", "mid_june")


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
