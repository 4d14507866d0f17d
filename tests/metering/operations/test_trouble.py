import pytest

from tests.market import day_lines, june, load, meter_file
from tests.metering.support import RISING, WHOLE_DAY, stored_days, trouble

pytestmark = pytest.mark.usefixtures("small_market")


def test_missing_values_raise_a_trouble_report_that_closes_when_they_come():
    load(
        "meter-data",
        meter_file(day_lines("M2", june(1), ["", "NaN", *RISING[2:]]), day_lines("M2", june(3), RISING)),
    )
    assert stored_days()[0] == ("M2", "2026-06-01", "297", "2")
    assert trouble() == [("M2", "missing", "open", "2026-06-01 to 2026-06-02")]
    load("meter-data", meter_file(WHOLE_DAY))
    assert trouble() == [("M2", "missing", "open", "2026-06-02")]
    load("meter-data", meter_file(day_lines("M2", june(2), RISING)))
    assert trouble() == [("M2", "missing", "resolved", "2026-06-01 to 2026-06-02")]


def test_a_day_of_blanks_is_reported_and_not_stored_as_zeros():
    load("meter-data", meter_file(day_lines("M2", june(1), [""] * 24)))
    assert (stored_days(), trouble()) == ([], [("M2", "missing", "open", "2026-06-01")])
