import pytest

from tests.compliance.support import certify, due, flag, flagged, listed, offer, offers_in_full, send

pytestmark = pytest.mark.usefixtures("reserve_market")


def test_the_standing_offer_of_that_weekday_applies_until_it_is_revised():
    offers_in_full("FR")
    send("standing-offers", "G1,CR,2023-10-01,40,Wed,1,2", "G1,CR,2023-10-15,100")
    for day in (11, 12, 18):
        offer("FR", f"2023-10-{day} 00:10", 1, mw=100)
    assert flagged("interval_end measured") == [("00:05", "40")]


def test_a_capacity_holds_until_it_is_changed_and_while_its_certificate_is_valid():
    certify("FR")
    send("reserve-capacity", "2023-10-14,ASP,G1,FR,0")
    send("reserve-certificates", "G1,CR,2021-10-12,2023-10-11", "G1,CR,2023-10-13,2025-10-12")
    send("reserve-offers", *(f"G1,FR,2023-10-{day} 12:00,0" for day in (11, 12, 13, 14)))
    flag()
    assert listed("reserve-episodes", "first_end intervals") == [
        ("2023-10-11 00:05", "288"),
        ("2023-10-13 00:05", "288"),
    ]
    assert due("ASP", "certificate") == ["2025-10-12"]
