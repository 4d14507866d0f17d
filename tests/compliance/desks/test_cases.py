import re

import pytest

from tests import market
from tests.compliance.support import flag, in_case, offer, offers_in_full

pytestmark = pytest.mark.usefixtures("offering_facility")


def listed(code, query=""):
    return re.findall(
        r">(\w+): offers, October 2023</a>", market.signed_in(code).get(f"/reserve-review/{query}").text
    )


def test_cases_come_by_the_viewers_own_deadline_or_by_money():
    offers_in_full("FR", resource="G2", provider="RIVAL")
    offer("FR", "2023-10-11 10:05", 5)
    offer("FR", "2023-10-11 10:05", 2, resource="G2")
    flag()
    in_case("ROCC", "issue-notice", "ECO")
    assert (listed("ECO"), listed("ECO", "?order=money"), listed("RIVAL")) == (
        ["G2", "G1"],
        ["G1", "G2"],
        ["G2"],
    )


def test_the_offices_home_asks_for_a_review_until_all_is_decided_and_a_providers_names_its_facility():
    market.load("reserve-facilities", "resource,description,interruptible_load\nG1,Falls one,no", by="MO")
    offer("FR", "2023-10-11 10:05", 2)
    flag()
    in_case("ROCC", "issue-notice", "ECO")
    assert "Falls one: offers, October 2023" in market.signed_in("ASP").get("/").text
    in_case("ROCC", "decide", "ECO", decision="excused", reason="A storm.", last_end="2023-10-11 10:05")
    assert "1 episode in 1 case, with penalties of PHP 1,000.00" in market.signed_in("ECO").get("/").text
    in_case("ROCC", "decide", "ECO", decision="confirmed", reason="It stands.")
    assert "Review the flagged intervals" not in market.signed_in("ECO").get("/").text
