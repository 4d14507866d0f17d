"""Offer cases (4.2.2 and section 6)."""

from decimal import Decimal

import pytest

from compliance.cases.refusals import OutOfTime, TooEarly, WrongStage
from compliance.models import Circumstance, Resource
from core.market.refusals import NotFound
from tests import market
from tests.compliance.support import (
    case,
    certify,
    due,
    file,
    flag,
    in_case,
    listed,
    offer,
    offers_in_full,
    papers,
    report_offer_breaches,
    send,
    served_on,
    sweep,
    words,
)

pytestmark = pytest.mark.usefixtures("reserve_market")


def do(name, by="ECO", **typed):
    return in_case("ROCC", name, by, **typed)


def noticed(count=3):
    offers_in_full("FR")
    offer("FR", "2023-10-11 10:05", count)
    flag()
    do("issue-notice")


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
        do("issue-notice")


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
        do("issue-notice")
    market.act("reserve-coverage/confirm-offers", by="ECO", first_date="2023-10-01", last_date="2023-10-25")
    assert "286 intervals" in do("issue-notice").summary


def test_flags_wait_for_a_new_run_when_offers_came_after_the_last(clock):
    offers_in_full("FR")
    offer("FR", "2023-10-11 10:05", 2)
    flag()
    clock("2023-10-26 10:00")
    offer("FR", "2023-10-11 10:05", 1, mw=100)
    with pytest.raises(TooEarly):
        do("issue-notice")
    flag()
    assert "1 interval" in do("issue-notice").summary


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
    do("reply", "ASP", explanation="A fault.", documents=file())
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
    assert do("reply", "ASP", explanation="A fault.").summary == "The reply is filed."


def test_the_assessment_waits_for_the_periods_end_for_notices_and_for_the_time_to_reply(clock):
    clock("2023-10-24 09:00")
    noticed()
    offer("FR", "2023-10-25 10:05", 1)
    clock("2023-10-26 09:00")
    for clause, mend in (
        ("6.3.2", flag),
        ("6.2.1", lambda: do("issue-notice")),
        ("6.3.1", lambda: clock("2023-11-01 00:00")),
    ):
        with pytest.raises(TooEarly, match=clause):
            do("complete-assessment", assessment="Checked.")
        mend()
    assert due("ECO", "assess") == ["2023-11-15"]
    do("complete-assessment", assessment="Checked.")
    assert (due("ECO", "assess", "report"), due("ASP", "reply")) == (["2023-11-06"], [])


def test_the_report_gives_the_finding_and_the_penalty_and_later_data_changes_neither():
    noticed()
    do("reply", "ASP", explanation="A fault.")
    do("decide", decision="excused", reason="The fault is proven.", last_end="2023-10-11 10:05")
    do("complete-assessment", assessment="Checked.")
    send("reserve-offers", "G1,FR,2023-10-11 10:10,100", "G1,FR,2023-10-11 12:00,0")
    flag()
    assert [status for (status,) in listed("reserve-breaches", "status", status="all")] == [
        "excused",
        "confirmed",
        "confirmed",
        "too late",
    ]
    with pytest.raises(WrongStage):
        do("decide", decision="excused", reason="Too late.")
    do("issue-report")
    for said in ("did not comply", "in 2 dispatch intervals", "PHP 2,000.00", "The fault is proven."):
        assert said in words("CMAR")
    assert (served_on("CMAR"), due("PRES", "sign")) == ({"ASP"}, ["2023-10-31"])


def test_a_report_that_finds_no_breach_brings_no_penalty():
    noticed()
    do("reply", "ASP", explanation="A fault.")
    do("decide", decision="excused", reason="Proven.")
    do("complete-assessment", assessment="Checked.")
    do("issue-report")
    assert "The provider complied" in words("CMAR")
    assert listed("reserve-enforcement", "id", period=None) == []


def test_reconsideration_and_then_appeal_lower_a_paid_penalty_and_the_rest_is_refunded(clock):
    offers_in_full("FR")
    penalty = report_offer_breaches(clock, 10)
    market.act("reserve-enforcement/sign", penalty.pk, by="PRES")
    market.act("reserve-enforcement/bill", penalty.pk, by="FIN", instructions="By transfer.")
    market.act(
        "reserve-enforcement/record-payment",
        penalty.pk,
        by="FIN",
        paid_date="2023-11-10",
        amount_php=10000,
        reference="1",
    )

    do("contest", "ASP", grounds="A storm.")
    with pytest.raises(WrongStage):
        do("decide-review", "COMMITTEE", reasons="Not ours yet.")
    assert do("decide-review", reasons="Not proven.").summary == "The reconsideration is denied."
    do("contest", "ASP", grounds="A storm.", documents=file())
    do("decide", "COMMITTEE", decision="excused", reason="Proven.", last_end="2023-10-01 00:20")
    assert case("ROCC").penalty_php == 10_000
    assert do("decide-review", "COMMITTEE", reasons="In part.").summary == "The appeal is granted in part."
    with pytest.raises(WrongStage):
        do("contest", "ASP", grounds="Again.")

    market.act("reserve-enforcement/sign", penalty.pk, by="PRES")
    assert "replaces NSP-2023-00001" in words("NSP")
    assert listed("reserve-enforcement", "amount_php owed_php status", period=None) == [
        ("6000.00", "-4000.00", "to refund")
    ]
    market.act("reserve-enforcement/record-refund", penalty.pk, by="FIN", reference="2")
    assert [payment.amount_php for payment in penalty.payments.all()] == [10_000, Decimal(-4000)]
    assert (case("ROCC").penalty.status, due("FIN", "refund")) == ("paid", [])


def test_a_penalty_that_is_overturned_before_it_is_signed_is_withdrawn(clock):
    offers_in_full("FR")
    report_offer_breaches(clock, 2)
    do("contest", "ASP", grounds="A storm.")
    do("decide", decision="excused", reason="Proven.")
    do("decide-review", reasons="Proven.")
    assert (case("ROCC").penalty.status, due("PRES", "sign")) == ("withdrawn", [])


def test_the_time_to_contest_runs_out_without_making_anyone_overdue(clock):
    offers_in_full("FR")
    report_offer_breaches(clock, 2)
    assert due("ASP", "review") == ["2023-11-25"]
    clock("2023-11-26 00:00")
    with pytest.raises(OutOfTime):
        do("contest", "ASP", grounds="A storm.")
    sweep()
    assert due("ASP", "review") == []
