import pytest

from tests.compliance.support import dips, flagged, samples, schedule, setting

pytestmark = pytest.mark.usefixtures("certified_facility")


@pytest.mark.parametrize(
    ("responses", "options", "expected"),
    [
        # 86 MW / (5% of 60 Hz) x (59.8 - 59.5) Hz is 8.6 MW, of which 80% is 6.88 MW.
        ([6.88], {}, []),
        ([6.879999], {}, [("10:05", "79.99", "80")]),
        ([8.6], {"delay": 5}, []),
        ([8.6], {"delay": 6}, [("10:05", "6", "5")]),
        ([0], {"length": 5}, []),
        ([0], {"length": 6}, [("10:05", "0", "80")]),
        ([-8.6], {"hz": 60.5}, []),
        # A weak interval stands only if the period's average fails, and overshooting makes up for nothing.
        ([8.6, 5.16], {}, []),
        ([30, 4.3], {}, [("10:10", "50", "80")]),
    ],
)
def test_a_governor_is_judged_on_the_periods_average_and_then_by_interval(responses, options, expected):
    setting()
    schedule("Fr", "2023-10-11 10:05", 2)
    dips(*responses, **options)
    assert flagged("interval_end measured limit") == expected


def test_a_regulating_unit_is_judged_only_on_the_side_for_which_it_is_scheduled():
    setting(dead_band="0.15")
    schedule("Rd", "2023-10-11 10:05", 2)
    schedule("Ru", "2023-10-11 10:10", 1)
    dips(0, 0)
    assert flagged() == ["10:10"]


def test_an_event_that_crosses_the_periods_end_belongs_to_the_interval_in_which_it_starts():
    setting()
    schedule("Fr", "2023-10-26 00:00", 2)
    samples("2023-10-25 23:59", 120, hz=lambda second: 59.5 if 58 <= second < 80 else 60)
    assert flagged() == ["2023-10-26 00:00"]
