"""What the pages and the API show to whom."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from compliance.models import Claim, Reply
from compliance.reports.overviews import home_overview
from tests import market
from tests.compliance.support import (
    PERIOD,
    case,
    certify,
    file,
    flag,
    in_case,
    offer,
    offers_in_full,
    schedule,
    setting,
)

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


def test_a_provider_sees_its_running_count_and_the_money_at_stake_during_the_month(clock):
    clock("2023-10-20 09:00")
    offers_in_full("FR")
    offer("FR", "2023-10-11 00:05", 900)
    flag()
    page = market.signed_in("ASP").get("/reserve-penalties/").text
    assert "900 of 1,440" in page
    assert "PHP 936,000.00" in page
    assert home_overview(market.actor("ASP")).figures[1].value == "900 of 1,440"
    assert market.mentions(page, "G1")
    assert not market.mentions(market.signed_in("RIVAL").get("/reserve-penalties/").text, "G1")


def test_a_replys_documents_are_for_the_office_and_not_for_the_operators():
    offers_in_full("FR")
    offer("FR", "2023-10-11 00:05", 1)
    flag()
    in_case("ROCC", "issue-notice", "ECO")
    url = f"/api/v1/reserve-cases/{case('ROCC').pk}/"
    assert (
        market.api("ASP")
        .post(f"{url}reply/", {"explanation": "A trade secret.", "documents": file()})
        .status_code
        == 200
    )
    for code, status in (("ECO", 200), ("ASP", 200), ("MO", 404), ("RIVAL", 404)):
        client = market.api(code)
        assert client.get(f"{url}files/{Reply.objects.get().documents_id}/").status_code == status
        assert ("A trade secret." in client.get(url).text) == (status == 200)


def test_a_page_points_out_what_a_claim_lacks_where_the_api_dismisses_it():
    certify("FR")
    setting(droop=6)
    schedule("Fr", "2023-10-11 10:05", 1)
    flag()
    in_case("RCS", "reconcile", "SO", agrees="yes")
    in_case("RCS", "withhold", "MO")
    url = f"/reserve-cases/{case('RCS').pk}/claim/"
    assert market.signed_in("ASP").post(url, {"grounds": "Wrong."}).status_code == 400
    assert not Claim.objects.exists()
    assert "dismissed outright" in market.api("ASP").post(f"/api/v1{url}", {"grounds": "Wrong."}).text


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
