from datetime import date

import pytest

from core.tables.dates import parse_stamp, parse_time


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ("24:00", 86400),
        ("12:15 AM", 900),
        ("12:00:00 PM", 43200),
        ("0015", 900),
        ("0.010416667", 900),
        ("23:44:59.9", 85500),
    ],
)
def test_times_are_read_to_the_second(cell, seconds):
    assert parse_time(cell) == (seconds, None)


def test_a_stamp_keeps_its_own_zone():
    stamp = parse_stamp("2026-06-01T16:15:00-05:30", None)
    assert (stamp.day, stamp.seconds, stamp.offset_minutes) == (date(2026, 6, 1), 58500, -330)
