from datetime import date

import pytest

from core.market.calendar import Calendar


@pytest.mark.parametrize(
    ("start", "days", "last"),
    [
        ("2026-06-04", 2, "2026-06-08"),  # over a weekend
        ("2026-06-06", 1, "2026-06-08"),  # from a Saturday
        ("2026-06-10", 2, "2026-06-15"),  # over Independence Day
        ("2026-04-01", 1, "2026-04-06"),  # over Holy Week
    ],
)
def test_working_days_never_count_the_starting_day(start, days, last):
    assert str(Calendar().after(date.fromisoformat(start), days)) == last
