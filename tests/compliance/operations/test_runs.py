import pytest

from compliance.operations import runs
from core.models import JobPart
from tests import market
from tests.compliance.support import certify, flagged, listed, offer, offers_in_full, schedule, send, setting


@pytest.mark.usefixtures("certified_facility")
def test_regulating_reserve_is_fined_on_the_larger_schedule_and_loses_the_payment_for_both():
    setting(droop=6)
    schedule("Ru", "2023-10-11 10:05", 1, mw=10, price="1000.01")
    schedule("Rd", "2023-10-11 10:05", 1, mw=25, price="")
    assert flagged("penalty_php withheld_php") == [("3125.00", "")]
    assert listed("reserve-gaps", "intervals", lacks="prices") == [("1",)]
    send("reserve-prices", "2023-10-11 10:05,CLUZ,Rd,700")
    # (10 x 1,000.01 + 25 x 700) / 12 = 2,291.675
    assert flagged("penalty_php withheld_php") == [("3125.00", "2291.68")]


@pytest.mark.usefixtures("reserve_market")
def test_a_day_without_any_offers_is_a_gap_and_one_with_anothers_offers_is_judged():
    certify("FR")
    offer("FR", "2023-10-11 10:05", 1, resource="OTHER")
    assert len(flagged()) == 288
    assert listed("reserve-gaps", "first_end last_end", lacks="offers") == [
        ("2023-09-26 00:05", "2023-10-11 00:00"),
        ("2023-10-12 00:05", "2023-10-26 00:00"),
    ]
    assert ("2023-10-11", "unconfirmed") in listed("reserve-coverage", "date offers")


@pytest.mark.usefixtures("reserve_market")
def test_an_interruptible_load_need_not_offer():
    certify("FR")
    send("reserve-facilities", "G1,yes")
    offer("FR", "2023-10-11 10:05", 1)
    assert flagged() == []


@pytest.mark.usefixtures("reserve_market")
def test_an_interval_that_has_not_ended_is_not_flagged(clock):
    clock("2023-10-11 10:12")
    offers_in_full("FR")
    offer("FR", "2023-10-11 10:05", 6)
    assert flagged() == ["10:05", "10:10"]


@pytest.mark.usefixtures("reserve_market")
def test_a_later_rate_applies_only_from_its_day():
    offers_in_full("FR")
    market.load(
        "parameters", "key,start_date,value,citation\nreserves.offer_penalty,2023-10-12,1500,A later issue"
    )
    offer("FR", "2023-10-12 00:00", 2)
    assert flagged("penalty_php") == ["1000.00", "1500.00"]


@pytest.mark.usefixtures("reserve_market")
def test_facilities_that_are_flagged_together_each_keep_their_own_data(monkeypatch):
    monkeypatch.setattr(runs, "LEAST_PARTS", 1)
    for count, name in enumerate(("G1", "G2", "G3"), 1):
        certify("FR", resource=name, mw=10 * count)
        send("standing-offers", f"{name},FR,2023-07-26,{10 * count}")
        send("unit-settings", f"{name},2023-07-26,GCM,0.2,{4 + count},1")
        offer("FR", "2023-10-11 10:05", count, resource=name)
        schedule("Fr", "2023-10-11 10:05", 4, resource=name)
    flagged()
    assert JobPart.objects.count() == 1
    offer("FR", "2023-10-11 10:05", 1, mw=10)
    schedule("Fr", "2023-10-11 10:25", 1, resource="G3")
    flagged()
    assert listed("reserve-penalties", "resource rule intervals") == [
        ("G2", "ROCC", "2"),
        ("G2", "RCS", "4"),
        ("G3", "ROCC", "3"),
        ("G3", "RCS", "5"),
    ]
    gaps = listed("reserve-gaps", "resource intervals", lacks="telemetry")
    assert gaps == [("G1", "4"), ("G2", "4"), ("G3", "5")]
