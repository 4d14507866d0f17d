import pytest

from compliance.models import Claim
from tests import market
from tests.compliance.support import case, certify, flag, in_case, schedule, setting

pytestmark = pytest.mark.usefixtures("reserve_market")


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
