"""G1 is listed for FR and DR on the 10th, and for FR alone on the 11th. It offers only FR."""

import pytest

from core.market.refusals import Refusal
from tests.compliance.support import flagged, in_offer_case, listed, offer, on_facility, send
from tests.market import act, api, said

ELEVENTH = "2023-10-11,ASP,G1,FR,20"


@pytest.fixture(autouse=True)
def listed_on_the_tenth(reserve_market):
    send("reserve-capacity", "2023-10-10,ASP,G1,FR,20", "2023-10-10,ASP,G1,DR,20")
    offer("FR", "2023-10-11 00:05", 288, mw=20)


def products():
    return [product for (product,) in listed("reserve-capacity", "product", period=None, on="2023-10-11")]


def noticed():
    act("reserve-coverage/confirm-offers", by="ECO", first_date="2023-10-11", last_date="2023-10-11")
    flagged()
    return in_offer_case("issue-notice").summary


def test_an_omitted_registration_is_named_and_enters_no_notice_until_an_officer_upholds_it():
    assert "G1: The list of 11 October 2023 leaves out its DR" in said(send("reserve-capacity", ELEVENTH))
    with pytest.raises(Refusal, match="288 flags may be incomplete"):
        noticed()
    on_facility("decide-omission", product="DR", date="2023-10-11", has_ended="no", reason="Still registered")
    assert "leaves out" not in said(send("reserve-capacity", "2023-10-12,ASP,G1,FR,20"))
    assert "288 intervals" in noticed()


def test_an_officer_ends_it_and_can_think_again():
    send("reserve-capacity", ELEVENTH)
    for has_ended, expected in (("yes", (0, ["FR"])), ("no", (288, ["DR", "FR"]))):
        on_facility("decide-omission", product="DR", date="2023-10-11", has_ended=has_ended, reason="Asked")
        assert (len(flagged()), products()) == expected


def test_the_whole_list_ends_it_and_a_corrected_list_brings_it_back():
    send("reserve-capacity", ELEVENTH, whole_list=True)
    assert (flagged(), products()) == ([], ["FR"])
    send("reserve-capacity", ELEVENTH, "2023-10-11,ASP,G1,DR,20", whole_list=True)
    assert len(flagged()) == 288


def test_a_list_in_two_parts_or_a_single_entry_leaves_nothing_out():
    send("reserve-capacity", ELEVENTH)
    assert "leaves out" not in said(send("reserve-capacity", "2023-10-11,ASP,G1,DR,20"))
    entry = {"trading_day_id": "2023-10-12", "tp_name": "ASP", "resource_name": "G2", "product_type": "FR"}
    url = "/api/v1/imports/reserve-capacity/entries/"
    answer = api("MO").post(url, [entry | {"max_capacity": 5}], content_type="application/json")
    assert answer.json()["findings"] == []
    assert "288 intervals" in noticed()
