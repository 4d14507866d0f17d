import pytest

from compliance.cases.refusals import TooEarly, WrongStage
from compliance.models import Circumstance, Resource
from core.market.refusals import NotFound
from tests import market
from tests.compliance.support import (
    case,
    certify,
    due,
    file,
    flag,
    in_offer_case,
    noticed,
    offer,
    offers_in_full,
    papers,
    send,
    served_on,
    words,
)

pytestmark = pytest.mark.usefixtures("reserve_market")


def notify(occurred, start, end, by="ASP"):
    given = {
        "occurred_date": occurred,
        "start_at": start,
        "end_at": end,
        "explanation": "A storm.",
        "documents": file(),
    }
    market.act("reserve-facilities/notify-circumstances", Resource.objects.get().pk, by=by, **given)


def test_a_notice_lists_its_intervals_and_starts_five_days_to_reply():
    noticed()
    assert "NCN-2023-00001" in words("NCN")
    assert "2023-10-11 10:05 2023-10-11 10:15 3" in words("NCN")
    assert (served_on("NCN"), due("ASP", "reply"), due("ECO", "notice")) == ({"ASP"}, ["2023-10-31"], [])
    with pytest.raises(WrongStage):
        in_offer_case("issue-notice")


def test_each_weeks_notice_has_only_the_new_flags_and_earlier_ones_stay_frozen():
    noticed()
    frozen = bytes(papers("NCN")[0].document.pdf)
    offer("FR", "2023-10-18 10:05", 2)
    flag()
    assert market.act("reserve-cases/issue-notices", by="ECO").figures == {"notices": 1, "held": 0}
    assert [notice.intervals for notice in case("ROCC").offer_notices.order_by("id")] == [3, 2]
    assert bytes(papers("NCN")[0].document.pdf) == frozen


def test_flags_on_an_absent_offer_wait_until_the_day_is_confirmed_complete():
    certify("FR")
    offer("FR", "2023-10-11 10:05", 2)
    flag()
    assert market.act("reserve-cases/issue-notices", by="ECO").figures == {"notices": 1, "held": 286}
    with pytest.raises(TooEarly, match=r"6\.1\.2"):
        in_offer_case("issue-notice")
    market.act("reserve-coverage/confirm-offers", by="ECO", first_date="2023-10-01", last_date="2023-10-25")
    assert "286 intervals" in in_offer_case("issue-notice").summary


def test_a_notice_flags_again_first_when_offers_came_after_the_last_run(clock):
    offers_in_full("FR")
    offer("FR", "2023-10-11 10:05", 2)
    flag()
    clock("2023-10-26 10:00")
    offer("FR", "2023-10-11 10:05", 1, mw=100)
    assert ("1 flag cleared" in in_offer_case("issue-notice").summary, papers("NCN")) == (True, [])
    assert "1 interval" in in_offer_case("issue-notice").summary


@pytest.mark.parametrize(("filed", "is_late"), [("2023-10-16 23:59", False), ("2023-10-17 00:00", True)])
def test_circumstances_are_due_five_days_from_the_event_and_serve_as_the_reply(clock, filed, is_late):
    clock("2023-10-12 09:00")
    offers_in_full("FR")
    send("deratings", "G1,2023-10-11 10:00,2023-10-11 11:00,30")
    assert due("ASP", "circumstances") == ["2023-10-16"]
    clock(filed)
    with pytest.raises(NotFound):
        notify("2023-10-11", "2023-10-11 10:00", "2023-10-11 10:15", by="RIVAL")
    notify("2023-10-11", "2023-10-11 10:00", "2023-10-11 10:15")
    assert Circumstance.objects.get().is_late == is_late
    noticed()
    assert (case("ROCC").stage, due("ASP", "circumstances", "reply")) == ("replied", [])


@pytest.mark.parametrize(("filed", "is_late"), [("2023-10-31 23:59", False), ("2023-11-01 00:00", True)])
def test_a_reply_after_the_fifth_day_is_kept_and_marked_late(clock, filed, is_late):
    noticed()
    clock(filed)
    in_offer_case("reply", "ASP", explanation="A fault.", documents=file())
    assert (case("ROCC").replies.get().is_late, due("ASP", "reply")) == (is_late, [])


def test_where_business_days_are_working_days_a_new_holiday_gives_more_time(clock):
    market.load(
        "parameters", "key,start_date,value,citation\ncalendar.business_day,2023-01-01,working,A ruling"
    )
    clock("2023-11-13 09:00")
    noticed()
    assert due("ASP", "reply") == ["2023-11-20"]
    market.load("holidays", "date,name,working\n2023-11-15,Proclaimed,no")
    clock("2023-11-21 17:00")
    assert in_offer_case("reply", "ASP", explanation="A fault.").summary == "The reply is filed."
