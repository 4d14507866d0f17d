import pytest

from ilp.models import Call
from tests.ilp.steps import activation, alert
from tests.market import signed_in

pytestmark = pytest.mark.usefixtures("mill")


def test_an_alert_is_on_its_administrators_home_until_it_is_over(clock):
    pk = alert()
    assert f"/ilp-alerts/{pk}/answer/" in signed_in("DU1").get("/").text
    assert "Answer the red alert" not in signed_in("NGCP").get("/").text
    clock("2026-06-03 17:00")
    assert "Answer the red alert" not in signed_in("DU1").get("/").text


def test_notices_go_to_the_ticked_facilities_and_to_tick_none_calls_nobody():
    url, utility = f"/ilp-activations/{activation()}/notify/", signed_in("DU1")
    assert "Tick a facility." in utility.post(url).text
    assert not Call.objects.exists()
    utility.post(url, {"facilities": ["MILL1"]})
    assert Call.objects.get().site.code == "MILL1"
