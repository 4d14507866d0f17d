from datetime import datetime

import pytest

from core.tables.dates import parse_moment
from settlement.trading.midnights import place_midnights


@pytest.mark.parametrize(
    ("stamps", "day"),
    [
        (["10 22:00", "10 23:00", "10 00:00"], 11),
        (["10 22:00", "10 23:00", "11 00:00"], 11),
        (["10 22:00", "10 23:00", "10 24:00"], 11),
        (["10 22:00", "10 23:00", "10 12:00 MN"], 11),
        (["10 00:00", "10 23:00", "10 22:00"], 11),
        (["10 00:00", "10 01:00", "10 02:00"], 10),
        (["09 24:00", "10 23:00"], 10),
    ],
)
def test_each_contracts_midnight_is_placed_by_its_own_neighbours(stamps, day):
    rows = [{"billing_id": buyer, "date": f"2026-06-{stamp}"} for stamp in stamps for buyer in "AB"]
    place_midnights(rows, None)
    moments = [parse_moment(row["date"], None) for row in rows]
    midnight = datetime.fromisoformat(f"2026-06-{day}T00:00+08:00")
    assert [moment for moment in moments if moment.hour == 0] == [midnight] * 2
