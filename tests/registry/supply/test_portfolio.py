import pytest

from core.models import Notice, Outgoing
from tests.market import CUSTOMER_HEADER, api, load, membership, supply_file
from tests.switching.conftest import market
from tests.switching.steps import approved

pytestmark = pytest.mark.usefixtures(market.__name__)


def changes(code):
    events = api(code).get("/api/v1/events/?after=0&limit=100").json()["events"]
    return [
        (event["data"]["change"], row["account_number"], row["from_date"])
        for event in events
        if event["type"] == "portfolio.changed"
        for row in event["data"]["accounts"]
    ]


def test_each_party_gets_an_event_for_each_change_to_its_own_portfolio_and_no_e_mail():
    membership("RESA")
    load("registrations", supply_file("002,RESA,,2026-01-01,"))
    approved("001")
    load("customers", f"{CUSTOMER_HEADER}\nDU1,002,Renamed,,,,,,,,")
    load("customers", f"{CUSTOMER_HEADER}\nDU1,002,Renamed,,,,,,,,")
    assert changes("RESA") == [
        ("supply", "002", "2026-01-01"),
        ("supply", "001", "2026-07-20"),
        ("form", "002", "2026-06-10"),
    ]
    assert [each for each in changes("RESB") if each[0] == "supply"] == [
        ("supply", "001", "2025-01-01"),
        ("supply", "001", "2026-07-20"),
    ]
    assert changes("LAST") == []
    assert not Outgoing.objects.filter(notice__in=Notice.objects.filter(kind="portfolio.changed")).exists()
