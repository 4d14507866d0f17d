import pytest

from tests.compliance.support import call, flagged, listed, schedule

pytestmark = pytest.mark.usefixtures("certified_facility")


@pytest.mark.parametrize(
    ("online_after", "there_after", "expected"),
    [
        (15, 30, []),
        (15.5, 20, ["10:20"]),
        (23, 24, ["10:20", "10:25", "10:30"]),
        (5, 20.5, ["10:25"]),
        (20, 99, ["10:20", "10:25", "10:40", "10:45"]),
    ],
)
def test_dispatchable_reserve_has_15_minutes_to_synchronise_and_15_more_to_deliver(
    online_after, there_after, expected
):
    schedule("Dr", "2023-10-11 10:05", 10)
    call("DISPATCHABLE", online_after=online_after, there_after=there_after)
    assert flagged() == expected


@pytest.mark.parametrize(("there_after", "expected"), [(10, []), (14, ["10:15", "10:20"])])
def test_contingency_reserve_in_manual_mode_has_ten_minutes(there_after, expected):
    schedule("Fr", "2023-10-11 10:05", 10)
    call("CONTINGENCY", online_after=-2, there_after=there_after)
    assert flagged() == expected


def test_a_call_whose_limit_falls_in_a_data_gap_is_no_breach():
    schedule("Dr", "2023-10-11 10:05", 10)
    call("DISPATCHABLE", online_after=99, there_after=99, seconds=900)
    assert flagged() == []
    assert listed("reserve-gaps", "first_end intervals", lacks="telemetry") == [("2023-10-11 10:20", "7")]
