import pytest

from tests.market import api, day_lines, june, load, meter_file, run, signed_in, supply_file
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


def test_later_pages_are_of_the_first_pages_run_though_a_revision_lands(june_settled):
    asked = {"period": "2026-06", "participant": ["RESA", "DU1"]}
    first = api().get("/api/v1/gesq/", asked | {"page_size": 1}).json()
    assert (first["count"], first["results"][0]["id"]) == (2 * 8928, "RESA/GRID1/2026-05-26 00:05")
    assert "run=1&amp;page=2" in signed_in().get("/gesq/", asked).text
    before = api().get(first["next"]).json()
    load("meter-data", meter_file(["M1,2026-05-26,00:15,13,0"]))
    run("approve")
    run("settle")
    assert api().get(first["next"]).json() == before
    assert api().get(first["next"].replace("run=1", "run=2")).json()["results"] != before["results"]
