import numpy as np
import pytest

from metering.rules.midnight import DAY, opening_midnights


@pytest.mark.parametrize(
    ("hours", "moved"),
    [
        ("22 23 48* 25 26", [2]),
        ("26 25 48* 23 22", [2]),
        ("22 23 48* 48*", [2, 3]),
        ("20 21 48* 25 26 72*", [2, 5]),
        ("24* 1 2 23 48*", [0, 4]),
        ("22 23 24* 25 26", []),
        ("22 23 24* 48*", []),
        ("24* 1 2 3", []),
        ("10 11 48*", []),
        ("5 30 2 23 48* 7 40 3", []),
    ],
)
def test_a_24_00_opens_its_date_only_where_the_order_of_the_rows_shows_it(hours, moved):
    seconds = np.array([int(hour.rstrip("*")) * DAY // 24 for hour in hours.split()])
    is_24 = np.array([hour.endswith("*") for hour in hours.split()])
    assert opening_midnights(seconds, is_24, np.zeros(len(seconds), int)).tolist() == moved
