import pytest

from core.models import Organisation
from tests import market
from tests.compliance.support import (
    PERIOD,
    due,
    offer,
    offers_in_full,
    papers,
    report_offer_breaches,
    served_on,
    words,
)

pytestmark = pytest.mark.usefixtures("offering_facility")


def test_the_monthly_report_gives_every_providers_status_to_the_four_bodies(clock):
    offers_in_full("FR", resource="G2", provider="RIVAL")
    offers_in_full("FR", resource="G3")
    offer("FR", "2023-10-02 10:05", 7, resource="G3")
    report_offer_breaches(clock, 3)
    market.act("reserve-notices/consolidate", by="ECO", period=PERIOD, rule="ROCC")
    assert (served_on("MCR"), due("ECO", "monthly-rocc"), due("ECO", "monthly-rcs")) == (
        {"DOE", "ERC", "BOARD", "COMMITTEE"},
        [],
        ["2023-12-15"],
    )
    assert "The ASP 2 In breach 3 3,000.00 7 7,000.00" in words("MCR")
    assert "Rival 1 No breach found; data gaps 0 0.00" in words("MCR")


def test_a_body_that_holds_two_overseeing_roles_gets_the_monthly_report_once(clock):
    Organisation.objects.filter(code="ERC").update(roles=["ERC", "DOE"])
    report_offer_breaches(clock, 3)
    market.act("reserve-notices/consolidate", by="ECO", period=PERIOD, rule="ROCC")
    assert papers("MCR")[-1].document.notices.filter(recipient__code="ERC").count() == 1
