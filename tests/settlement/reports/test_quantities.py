import pytest

from tests.market import api, day_lines, june, load, run, supply_file
from tests.settlement.support import receive

pytestmark = pytest.mark.usefixtures("small_market")


def test_the_api_pages_through_five_minute_quantities_across_participants():
    load("registrations", supply_file("001,RESA,,2025-01-01,"))
    receive(day_lines("M1", june(26), [1] * 96))
    run("settle")
    page = api().get("/api/v1/gesq/", {"period": "2026-06", "page_size": 8927, "page": 2}).json()
    assert page["count"] == 2 * 8928
    assert [(row["participant"], row["interval_end"]) for row in page["results"][:2]] == [
        ("DU1", "2026-06-26 00:00"),
        ("RESA", "2026-05-26 00:05"),
    ]
