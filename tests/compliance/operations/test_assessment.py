import pytest
from django.utils import timezone

from compliance.cases.refusals import FlagsChanged, NoAppeal, TooEarly, WrongStage
from compliance.operations.loads import note_received
from core.market.time import BillingPeriod
from tests import market
from tests.compliance.support import (
    AUGUST,
    PERIOD,
    august,
    claim,
    due,
    flag,
    in_august,
    in_offer_case,
    listed,
    noticed,
    offer,
    papers,
    report_again,
    send,
    served_on,
    setting,
    withhold,
    words,
)


@pytest.mark.usefixtures("four_flags")
def test_without_a_claim_the_breach_is_confirmed_after_the_time_to_claim_and_there_is_no_appeal(clock):
    withhold()
    clock("2023-09-11 23:59")
    with pytest.raises(TooEarly):
        in_august("complete-assessment", assessment="Checked.")
    clock("2023-09-12 00:00")
    in_august("complete-assessment", assessment="Checked.")
    in_august("issue-report")
    assert served_on("CMAR") == served_on("NCB") == {"ASP", "MO", "SO"}
    assert (august().penalty.amount_php, papers("NRAA"), due("PRES", "sign")) == (32_250, [], ["2023-09-30"])
    for attempt in (
        claim,
        lambda: in_august("contest", "ASP", grounds="No."),
        lambda: in_august("decide", decision="excused", reason="No."),
    ):
        with pytest.raises(NoAppeal, match=r"7\.6\.6"):
            attempt()


@pytest.mark.usefixtures("four_flags")
def test_a_claim_granted_in_part_brings_a_confirmation_a_penalty_and_a_tracked_adjustment(clock):
    withhold()
    clock("2023-09-05 09:00")
    filed = claim()
    setting(since="2023-08-11 10:15")
    flag(AUGUST)
    in_august("decide", decision="excused", reason="Proven.", last_end="2023-08-11 10:05")
    with pytest.raises(TooEarly, match="2 intervals without a decision"):
        in_august("complete-assessment", assessment="Checked.")
    in_august("decide", decision="confirmed", reason="Not proven.", first_end="2023-08-11 10:10")
    clock("2023-09-25 09:00")
    in_august("complete-assessment", assessment="Checked.")
    assert due("ECO", "report") == ["2023-09-30"]
    in_august("issue-report")

    filed.refresh_from_db()
    assert (filed.status, august().penalty.amount_php) == ("granted in part", 16_125)
    assert "PHP 34,400.00 in the provider's favour" in words("NRAA").replace("’", "'")
    assert (served_on("NRAA"), due("MO", "reflect")) == ({"ASP", "MO", "SO"}, ["2023-10-02"])
    assert listed("reserve-statement", "for_period amount_php", period="2023-09") == [(AUGUST, "34400.00")]
    market.act("reserve-adjustments/reflect", august().adjustment.pk, by="MO", reference="Line 4")
    market.act("reserve-notices/report-adjustments", by="MO", period=AUGUST)
    assert (
        "Reflected Line 4" in words("MAR"),
        served_on("MAR"),
        due("MO", "reflect", "monthly-adjustments"),
    ) == (True, {"ECO"}, [])


@pytest.mark.usefixtures("four_flags")
def test_a_claim_granted_in_full_gives_all_back_and_brings_no_penalty(clock):
    withhold()
    clock("2023-09-05 09:00")
    claim()
    in_august("decide", decision="excused", reason="Proven.")
    in_august("complete-assessment", assessment="Checked.")
    in_august("issue-report")
    assert (august().adjustment.amount_php, papers("NCB"), hasattr(august(), "penalty")) == (
        68_800,
        [],
        False,
    )


@pytest.mark.usefixtures("four_flags")
@pytest.mark.parametrize(
    ("reported", "statement"), [("2023-09-28 23:59", "2023-10-02"), ("2023-09-29 00:00", "2023-11-01")]
)
def test_an_adjustment_that_misses_a_statement_is_deferred_to_the_next(clock, reported, statement):
    withhold()
    in_august("decide", decision="excused", reason="The office's own check.")
    clock(reported)
    in_august("complete-assessment", assessment="Checked.")
    in_august("issue-report")
    assert listed("reserve-adjustments", "statement_date", period=None) == [(statement,)]


@pytest.mark.usefixtures("reserve_market")
def test_the_assessment_waits_for_the_periods_end_for_notices_and_for_the_time_to_reply(clock):
    clock("2023-10-24 09:00")
    noticed()
    offer("FR", "2023-10-25 10:05", 1)
    clock("2023-10-26 09:00")
    for clause, mend in (
        ("6.3.2", flag),
        ("6.2.1", lambda: in_offer_case("issue-notice")),
        ("6.3.1", lambda: clock("2023-11-01 00:00")),
    ):
        with pytest.raises(TooEarly, match=clause):
            in_offer_case("complete-assessment", assessment="Checked.")
        mend()
    assert due("ECO", "assess") == ["2023-11-15"]
    in_offer_case("complete-assessment", assessment="Checked.")
    assert (due("ECO", "assess", "report"), due("ASP", "reply")) == (["2023-11-06"], [])


@pytest.mark.usefixtures("reserve_market")
def test_the_report_gives_the_finding_and_the_penalty_and_later_data_changes_them_only_by_a_reopening():
    noticed()
    in_offer_case("reply", "ASP", explanation="A fault.")
    in_offer_case("decide", decision="excused", reason="The fault is proven.", last_end="2023-10-11 10:05")
    in_offer_case("complete-assessment", assessment="Checked.")
    send("reserve-offers", "G1,FR,2023-10-11 10:10,100", "G1,FR,2023-10-11 12:00,0")
    flag()
    assert [status for (status,) in listed("reserve-breaches", "status", status="all")] == [
        "excused",
        "confirmed",
        "confirmed",
        "too late",
    ]
    with pytest.raises(WrongStage):
        in_offer_case("decide", decision="excused", reason="Too late.")
    with pytest.raises(FlagsChanged, match="1 finding, and flagged 1 interval"):
        in_offer_case("issue-report")
    in_offer_case("reopen", reason="Offers were corrected.")
    in_offer_case("issue-notice")
    in_offer_case("reply", "ASP", explanation="None.")
    report_again()
    for said in ("did not comply", "in 2 dispatch intervals", "PHP 2,000.00", "The fault is proven."):
        assert said in words("CMAR")
    assert (served_on("CMAR"), due("PRES", "sign")) == ({"ASP"}, ["2023-10-31"])


@pytest.mark.usefixtures("reserve_market")
def test_a_report_that_finds_no_breach_brings_no_penalty():
    noticed()
    days = BillingPeriod.parse(PERIOD).dates
    send("reserve-offers", *(f"G1,FR,{day} 01:00,100" for day in days))
    note_received("outages", days, timezone.now())
    in_offer_case("reply", "ASP", explanation="A fault.")
    in_offer_case("decide", decision="excused", reason="Proven.")
    in_offer_case("complete-assessment", assessment="Checked.")
    in_offer_case("issue-report")
    assert "The provider complied" in words("CMAR")
    assert listed("reserve-enforcement", "id", period=None) == []
