import pytest

from tests.market import day_lines, june, load, meter_file
from tests.metering.support import HISTORY, unusual

pytestmark = pytest.mark.usefixtures("small_market", "mid_june")


def test_only_the_meters_own_parties_see_its_warnings():
    load("meter-data", meter_file(HISTORY, day_lines("M2", june(9), [5000] * 24)))
    assert [len(unusual(by)) for by in ("DU1", "DU2", "MSP")] == [1, 0, 0]
