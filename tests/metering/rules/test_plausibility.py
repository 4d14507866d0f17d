import pytest

from tests.market import day_lines, june, load, meter_file, said
from tests.metering.support import HISTORY, send_day, unusual

pytestmark = pytest.mark.usefixtures("small_market", "mid_june")


@pytest.mark.parametrize("in_one_file", [False, True])
@pytest.mark.parametrize(
    ("values", "found"),
    [
        ([100] * 23 + ["299.999"], None),
        ([100] * 23 + [300], ("high", "to approve")),
        ([100] * 23 + [800], ("high", "held")),
        ([0] * 24, None),
        ([2] * 24, None),
        (["0.1"] * 24, ("low", "held")),
        (range(101, 125), ("rising", "to approve")),
        (range(918_312, 921_000, 112), ("rising", "held")),
    ],
)
def test_a_day_is_judged_against_the_meters_history_as_it_comes(values, found, in_one_file):
    day = day_lines("M2", june(9), list(values))
    if not in_one_file:
        assert "nusual" not in said(load("meter-data", meter_file(HISTORY)))
    job = load("meter-data", meter_file(HISTORY if in_one_file else [], day))
    assert unusual() == ([("2026-06-09", *found)] if found else [])
    assert ("M2: Unusual values on 2026-06-09" in said(job)) == bool(found)


def test_export_and_a_correction_of_the_first_day_are_judged_too():
    load("meter-data", meter_file(HISTORY))
    send_day([100] * 24, received=5000)
    send_day([100_000] * 24, day=1)
    assert unusual() == [("2026-06-09", "high", "held"), ("2026-06-01", "high", "held")]


def test_a_short_history_may_be_all_days_of_rest():
    send_day([5] * 24, day=1)
    send_day([150] * 24, day=2)
    send_day([150_000] * 24, day=3)
    assert unusual() == [("2026-06-03", "high", "held")]


def test_a_young_register_shows_by_rising_through_midnight():
    lines = [day_lines("M2", june(day), range(2400 * day, 2400 * (day + 1), 100)) for day in (1, 2)]
    load("meter-data", meter_file(*lines))
    assert unusual() == [("2026-06-01", "rising", "held"), ("2026-06-02", "rising", "held")]
