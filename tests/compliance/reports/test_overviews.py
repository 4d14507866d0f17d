import pytest

from compliance.reports.overviews import home_overview
from tests import market
from tests.compliance.support import flag, offer, offers_in_full

pytestmark = pytest.mark.usefixtures("reserve_market")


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
