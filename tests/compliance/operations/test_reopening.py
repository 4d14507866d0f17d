import pytest

from compliance.cases.refusals import FlagsChanged, WrongStage
from tests.compliance.support import (
    AUGUST,
    assess_august,
    august,
    due,
    flag,
    in_august,
    in_offer_case,
    offer,
    on_penalty,
    paid_penalty,
    register,
    report_again,
    report_offer_breaches,
    schedule,
    withhold,
    words,
)


@pytest.mark.usefixtures("four_flags")
def test_a_schedule_corrected_after_the_assessment_holds_the_report_until_it_is_reopened(clock):
    withhold()
    assess_august(clock)
    schedule("Fr", "2023-08-11 10:05", 4, mw=43)
    flag(AUGUST)
    with pytest.raises(FlagsChanged, match="4 findings"):
        in_august("issue-report")
    assert "PHP 16,125.00" in in_august("reopen", reason="The schedule was corrected.").summary
    with pytest.raises(WrongStage):
        in_august("reopen", reason="Twice.")
    report_again("RCS", AUGUST)
    assert (august().penalty.amount_php, august().adjustment.amount_php) == (16_125, 34_400)


@pytest.mark.usefixtures("four_flags")
def test_a_corrected_report_adjusts_only_the_difference_in_either_direction(clock):
    withhold()
    in_august("decide", decision="excused", reason="Proven.", last_end="2023-08-11 10:05")
    assess_august(clock)
    in_august("issue-report")
    for decision in ("excused", "confirmed"):
        in_august("correct-report", reason="The log was misread.")
        with pytest.raises(WrongStage):
            on_penalty("sign", "PRES")
        in_august("decide", decision=decision, reason="The log.", includes_decided="yes")
        report_again("RCS", AUGUST)
    amounts = [row.amount_php for row in august().adjustments.order_by("id")]
    assert amounts == [17_200, 51_600, -68_800]
    assert "PHP 68,800.00 against the provider" in words("NRAA")
    assert "replaces CMAR-2023-00002. Reason: The log was misread." in words("CMAR")
    assert register("amount_php status") == [("32250.00", "to sign")]


@pytest.mark.usefixtures("offering_facility")
def test_a_replacement_notice_accounts_for_what_was_paid(clock):
    report_offer_breaches(clock, 40)
    paid_penalty(40_000)
    offer("FR", "2023-10-01 00:05", 5, mw=100)
    assert "5 flags cleared" in in_offer_case("correct-report", reason="Offers were missing.").summary
    report_again()
    on_penalty("sign", "PRES")
    for said in ("is now PHP 35,000.00", "has paid PHP 40,000.00", "shall refund PHP 5,000.00"):
        assert said in words("NSP")
    assert "shall pay" not in words("NSP")
    assert register("owed_php status") == [("-5000.00", "to refund")]


@pytest.mark.usefixtures("offering_facility")
def test_an_increase_gets_its_own_bill_and_bears_interest_only_from_its_own_day(clock):
    report_offer_breaches(clock, 10)
    paid_penalty(10_000)
    clock("2023-12-01 09:00")
    offer("FR", "2023-10-05 00:05", 365)
    in_offer_case("correct-report", reason="Offers came late.")
    in_offer_case("issue-notice")
    in_offer_case("reply", "ASP", explanation="None.")
    report_again()
    on_penalty("sign", "PRES")
    on_penalty("bill", instructions="By transfer.")
    assert "Pay PHP 365,000.00 by 16 December 2023" in words("BILL")
    assert due("ASP", "pay", "pay-increase") == ["2023-12-16"]
    # 365,000 x 6% / 365 is PHP 60 a day.
    for now, expected in (
        ("2023-12-16 09:00", ("365000.00", "billed")),
        ("2023-12-18 09:00", ("365120.00", "overdue")),
    ):
        clock(now)
        assert register("owed_php status") == [expected]
    on_penalty("record-payment", paid_date="2023-12-18", amount_php=365_120, reference="OR-2")
    assert (register("status"), due("ASP", "pay", "pay-increase")) == ([("paid",)], [])


@pytest.mark.usefixtures("offering_facility")
def test_a_corrected_report_can_be_contested_anew(clock):
    report_offer_breaches(clock, 2)
    in_offer_case("contest", "ASP", grounds="A storm.")
    with pytest.raises(WrongStage):
        in_offer_case("correct-report", reason="Too soon.")
    in_offer_case("decide-review", reasons="Not proven.")
    in_offer_case("correct-report", reason="A slip.")
    report_again()
    assert "reconsideration is filed" in in_offer_case("contest", "ASP", grounds="A storm.").summary
