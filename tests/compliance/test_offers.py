"""Flagging offers (section 4), and flagging again."""

import pytest

from compliance.models import Episode, Flag
from core.models import Job, Notice
from tests import market
from tests.compliance.support import (
    case,
    certify,
    due,
    flag,
    flagged,
    listed,
    offer,
    offers_in_full,
    send,
    sweep,
)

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


def test_the_standing_offer_of_that_weekday_applies_until_it_is_revised():
    offers_in_full("FR")
    send("standing-offers", "G1,CR,2023-10-01,40,Wed,1,2", "G1,CR,2023-10-15,100")
    for day in (11, 12, 18):
        offer("FR", f"2023-10-{day} 00:10", 1, mw=100)
    assert flagged("interval_end measured") == [("00:05", "40")]


def test_a_day_without_any_offers_is_a_gap_and_one_with_anothers_offers_is_judged():
    certify("FR")
    offer("FR", "2023-10-11 10:05", 1, resource="OTHER")
    assert len(flagged()) == 288
    assert listed("reserve-gaps", "first_end last_end", lacks="offers") == [
        ("2023-09-26 00:05", "2023-10-11 00:00"),
        ("2023-10-12 00:05", "2023-10-26 00:00"),
    ]
    assert ("2023-10-11", "unconfirmed") in listed("reserve-coverage", "date offers")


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


def test_an_interruptible_load_need_not_offer():
    certify("FR")
    send("reserve-facilities", "G1,yes")
    offer("FR", "2023-10-11 10:05", 1)
    assert flagged() == []


def test_an_interval_that_has_not_ended_is_not_flagged(clock):
    clock("2023-10-11 10:12")
    offers_in_full("FR")
    offer("FR", "2023-10-11 10:05", 6)
    assert flagged() == ["10:05", "10:10"]


@pytest.mark.parametrize(
    ("count", "level", "penalty", "room"),
    [
        (864, "1", "864000.00", "0"),
        (865, "2", "866000.00", "575"),
        (1440, "2", "2016000.00", "0"),
        (1441, "3", "2018000.00", ""),
    ],
)
def test_each_level_begins_one_past_its_threshold(count, level, penalty, room):
    offers_in_full("FR")
    offer("FR", "2023-10-11 00:05", count)
    flag()
    assert listed("reserve-penalties", "level penalty_php room", by="ASP") == [(level, penalty, room)]


def test_the_count_starts_again_in_each_billing_period(clock):
    clock("2023-10-27 09:00")
    offers_in_full("FR")
    offer("FR", "2023-10-25 23:55", 5)
    flag()
    flag("2023-11")
    assert listed("reserve-breaches", "number") == [("1",), ("2",)]
    assert listed("reserve-breaches", "number", period="2023-11") == [("1",), ("2",), ("3",)]


def test_excusing_an_episode_counts_the_rest_again():
    offers_in_full("FR")
    offer("FR", "2023-10-01 00:05", 10)
    offer("FR", "2023-10-11 00:05", 860)
    flag()
    first = Episode.objects.earliest("first_end")
    outcome = market.act("reserve-episodes/decide", first.pk, by="ECO", decision="excused", reason="A storm.")
    assert outcome.figures == {"intervals": 10}
    assert listed("reserve-penalties", "intervals level penalty_php") == [("860", "1", "860000.00")]


def test_a_run_after_corrected_data_shows_what_changed_and_keeps_decisions():
    offers_in_full("FR")
    offer("FR", "2023-10-11 10:05", 4)
    flag()
    market.act(
        "reserve-breaches/decide",
        Flag.objects.earliest("interval_end").pk,
        by="ECO",
        decision="excused",
        reason="A storm.",
    )
    send(
        "reserve-offers",
        "G1,FR,2023-10-11 10:05,100",
        "G1,FR,2023-10-11 10:10,40",
        "G1,FR,2023-10-11 11:00,0",
    )
    figures = flag().figures
    assert [figures[change] for change in ("new", "cleared", "changed")] == [1, 1, 1]
    assert listed("reserve-changes", "change first_end decision")[:3] == [
        ("cleared", "2023-10-11 10:05", "excused"),
        ("changed", "2023-10-11 10:10", ""),
        ("new", "2023-10-11 11:00", ""),
    ]

    offer("FR", "2023-10-11 10:05", 1)
    assert flagged("status", status="all") == ["excused", *["probable"] * 4]
    told = Notice.objects.count()
    assert (flag().figures["new"], Notice.objects.count()) == (0, told)


def test_a_case_whose_flags_are_all_cleared_owes_nothing():
    offers_in_full("FR")
    offer("FR", "2023-10-11 10:05", 2)
    flag()
    assert due("ECO", "notice", "assess") == ["2023-11-02", "2023-11-15"]
    offer("FR", "2023-10-11 10:05", 2, mw=100)
    flag()
    assert (case("ROCC").stage, due("ECO", "notice", "assess"), listed("reserve-penalties", "resource")) == (
        "cleared",
        [],
        [],
    )


def test_a_later_rate_applies_only_from_its_day():
    offers_in_full("FR")
    market.load(
        "parameters", "key,start_date,value,citation\nreserves.offer_penalty,2023-10-12,1500,A later issue"
    )
    offer("FR", "2023-10-12 00:00", 2)
    assert flagged("penalty_php") == ["1000.00", "1500.00"]


def test_each_day_the_system_operators_data_falls_due_at_noon_and_flagging_then_starts(clock):
    offers_in_full("FR")
    clock("2023-10-12 00:01")
    sweep()
    assert due("SO", "instructions", "outages") == ["2023-10-12", "2023-10-12"]
    send("dispatch-instructions", "G1,2023-10-11 10:00,5,RTD")
    market.act("reserve-coverage/report-nothing", by="SO", date="2023-10-11", kinds=["outages"])
    assert due("SO", "instructions", "outages") == []
    runs = Job.objects.filter(kind="reserves").values_list("arguments__period", flat=True)
    for time, expected in (("11:59", []), ("12:00", ["2023-10"]), ("12:01", ["2023-10"])):
        clock(f"2023-10-12 {time}")
        sweep()
        assert list(runs.all()) == expected
