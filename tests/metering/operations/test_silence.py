import pytest

from tests.market import export, flat_lines, june, load, meter_file
from tests.switching.steps import sweep

pytestmark = pytest.mark.usefixtures("switched_market")


def test_a_needed_meter_that_sends_nothing_gets_a_trouble_report(clock):
    load(
        "meter-data",
        meter_file(flat_lines("GRID1", 24, 9, [june(10), june(11)]), flat_lines("M1", 96, 1, [june(10)])),
    )
    for moment, expected in (("2026-06-13 23:59", []), ("2026-06-14 00:00", [("M1", "2026-06-11")])):
        clock(moment)
        sweep()
        assert export("trouble-reports", "sein dates") == expected
