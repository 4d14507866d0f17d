from datetime import date

import pytest

from compliance.rules.dates import last_day_of_months

pytestmark = pytest.mark.usefixtures("offering_facility")


@pytest.mark.parametrize(
    ("start", "last"),
    [("2023-11-11", "2023-12-10"), ("2024-01-31", "2024-02-29"), ("2023-12-01", "2023-12-31")],
)
def test_a_month_ends_on_the_day_before_the_same_date(start, last):
    assert str(last_day_of_months(date.fromisoformat(start), 1)) == last
