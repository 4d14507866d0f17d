import pytest

from tests.market import flat_lines, load, meter_file, run
from tests.switching.steps import due, sweep, told

pytestmark = pytest.mark.usefixtures("small_market")


def test_the_runs_are_due_on_the_timetable_and_each_participant_gets_its_statement(clock):
    clock("2026-06-26 09:00")
    sweep()
    assert (due("settlement.preliminary.2026-06"), due("settlement.final.2026-06")) == (
        ("CRB", "2026-07-02", "due"),
        ("CRB", "2026-07-13", "due"),
    )
    load("meter-data", meter_file(flat_lines("GRID1", 24, 1)))
    run("approve")
    run("settle")
    assert (due("settlement.preliminary.2026-06")[2], due("settlement.final.2026-06")[2], told("DU1")[0]) == (
        "met",
        "due",
        "settlement.published",
    )
