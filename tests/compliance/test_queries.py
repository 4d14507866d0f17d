import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests import market
from tests.compliance.support import PERIOD, case, flag, offer, offers_in_full, schedule

pytestmark = pytest.mark.usefixtures("reserve_market")
LISTS = [
    "breaches",
    "episodes",
    "penalties",
    "cases",
    "changes",
    "facilities",
    "gaps",
    "coverage",
    "notices",
    "enforcement",
    "capacity",
]


def test_no_list_makes_more_queries_as_it_grows(clock):
    client, counts = market.signed_in("ECO"), []
    for names in (["G1"], ["G2", "G3", "G4"]):
        for name in names:
            offers_in_full("FR", resource=name)
            offer("FR", "2023-10-11 00:05", 2, resource=name)
            schedule("Fr", "2023-10-11 00:05", 2, resource=name)
        flag()
        market.act("reserve-cases/issue-notices", by="ECO")
        for name in names:
            steps = [
                ("reply", "ASP", {"explanation": "None."}),
                ("complete-assessment", "ECO", {"assessment": "Checked."}),
                ("issue-report", "ECO", {}),
            ]
            for step, by, typed in steps:
                market.act(f"reserve-cases/{step}", case("ROCC", resource=name).pk, by=by, **typed)
        client.get("/")
        counts.append({})
        for name in LISTS:
            with CaptureQueriesContext(connection) as queries:
                assert "<tbody>" in client.get(f"/reserve-{name}/?period={PERIOD}").text
            counts[-1][name] = len(queries)
    assert counts[0] == counts[1]
