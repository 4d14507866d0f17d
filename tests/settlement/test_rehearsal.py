"""RESA's account 002 draws 10 kWh an hour of GRID1's 100."""

from datetime import datetime

import pytest

from core.market.time import PHT
from settlement.models import Price
from tests.market import JUNE, act, day_lines, flat_lines, june, load, meter_file, rehearsed, run, supply_file

COLUMNS = "participant result kwh_published kwh_today kwh_proposed"


def hours(noon):
    return [10] * 11 + [noon] + [10] * 12


@pytest.fixture(autouse=True)
def gap(small_market, clock):
    """At noon on 10 June, when the grid point takes 300 kWh."""
    clock("2026-06-27 09:00")
    load("registrations", supply_file("002,RESA,,2026-01-01,"))
    others = [day for day in JUNE.dates if day != june(10)]
    grid = flat_lines("GRID1", 24, 100, others) + day_lines(
        "GRID1", june(10), [100] * 11 + [300] + [100] * 12
    )
    load(
        "meter-data",
        meter_file(grid, flat_lines("M2", 24, 10, others), day_lines("M2", june(10), hours(""), "")),
    )


def settle(**arguments):
    run("approve")
    run("settle", **arguments)


def test_under_a_shorter_limit_an_interpolated_gap_takes_the_next_method():
    run("estimate")
    settle()
    noon = [datetime(2026, 6, 10, 11, minute, tzinfo=PHT) for minute in range(5, 35, 5)]
    Price.objects.bulk_create(
        Price(commodity="En", region="CLUZ", interval_end=end, price=6000) for end in noon
    )
    _, rows = rehearsed("estimation.interpolation=30", columns=f"{COLUMNS} php_gain_by_rule incomplete")
    # A tenth of the grid's 300 kWh, for 10. Half of the hour has a price.
    assert rows == [
        ("DU1", "gains", "67160", "67160", "67140", "60.00", "yes"),
        ("RESA", "loses", "7440", "7440", "7460", "-60.00", "yes"),
    ]


def test_an_estimate_of_the_providers_own_choice_stands_and_is_named():
    span = {"start": "2026-06-10 11:00", "end": "2026-06-10 12:00"}
    act("estimates/accept", sein="M2", **span, method="certified", values="12", reason="From the log.")
    settle()
    text, rows = rehearsed("estimation.interpolation=30", columns=COLUMNS)
    assert rows[1] == ("RESA", "unchanged", "7442", "7442", "7442")
    assert "M2: Not rehearsed" in text


def test_a_later_cutoff_lets_a_correction_into_the_final_run_and_bears_on_no_other(clock):
    run("estimate")
    settle()
    assert "bears only on a final run" in rehearsed("timetable.meter_correction_cutoff=2", columns=COLUMNS)[0]
    clock("2026-07-10 09:00")
    load("meter-data", meter_file(day_lines("M2", june(10), hours(50))))
    settle(kind="final")
    _, rows = rehearsed("timetable.meter_correction_cutoff=2", columns=COLUMNS)
    assert rows[1] == ("RESA", "loses", "7440", "7440", "7480")
