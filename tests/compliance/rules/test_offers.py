import pytest

from tests.compliance.support import certify, flagged, offer, offers_in_full, send

pytestmark = pytest.mark.usefixtures("reserve_market")


def test_an_offer_below_the_available_capacity_is_flagged_with_its_working():
    offers_in_full("FR")
    send("reserve-offers", "G1,Fr,2023-10-11 10:05,99.999999", "G1,CR,2023-10-11 10:10,100")
    assert flagged("interval_end measured limit clause") == [("10:05", "99.999999", "100", "4.2.1")]


def test_outages_and_deratings_lower_each_interval_that_they_overlap_and_deratings_add_up():
    offers_in_full("FR")
    offer("FR", "2023-10-11 10:00", 8, mw=50)
    send("deratings", "G1,2023-10-11 10:00,2023-10-11 10:11,30", "G1,2023-10-11 10:09,2023-10-11 10:20,20")
    send("outages", "G1,2023-10-11 10:25,2023-10-11 10:26")
    assert flagged("interval_end limit") == [
        ("10:00", "100"),
        ("10:05", "70"),
        ("10:20", "80"),
        ("10:25", "100"),
        ("10:35", "100"),
    ]


def test_regulating_up_and_down_have_their_own_capacities_and_count_once():
    certify("RU", mw=100)
    certify("RD", mw=60)
    send("standing-offers", "G1,RR,2023-07-26,100")
    send(
        "reserve-offers", "G1,Rd,2023-10-11 10:05,60", "G1,RR,2023-10-11 10:10,60", "G1,RR,2023-10-11 10:15,0"
    )
    assert flagged("interval_end reserve_type") == [("10:10", "RR"), ("10:15", "RR")]
