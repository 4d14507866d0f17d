"""Conformance cases (section 7), on the manual's own example: the August billing period of 2023."""

from datetime import date

import pytest

from compliance.cases.refusals import NoAppeal, OutOfTime, TooEarly, WrongStage
from compliance.models import Claim
from compliance.operations.withholding import next_statement
from core.models import Notice
from tests import market
from tests.compliance.support import (
    case,
    certify,
    due,
    file,
    flag,
    in_case,
    listed,
    papers,
    schedule,
    send,
    served_on,
    setting,
    sweep,
    words,
)

AUGUST = "2023-08"


@pytest.fixture(autouse=True)
def _four_flags(reserve_market, clock):
    """Each loses 86 MW x PHP 2,400 / 12 = PHP 17,200, and costs PHP 8,062.50."""
    clock("2023-08-26 09:00")
    certify("FR")
    setting(droop=6)
    schedule("Fr", "2023-08-11 10:05", 4)
    flag(AUGUST)


def do(name, by="ECO", **typed):
    return in_case("RCS", name, by, AUGUST, **typed)


def august():
    return case("RCS", AUGUST)


def withhold():
    do("reconcile", "SO", agrees="yes")
    do("withhold", "MO")


def claim(**changed):
    items = {
        "statement_received_date": "2023-09-01",
        "reserve_types": ["CR"],
        "first_end": "2023-08-11 10:05",
        "last_end": "2023-08-11 10:20",
        "grounds": "The droop was 5%.",
        "is_data_variance": "yes",
        "correct_data": "5%",
        "data_source": "The governor's log",
        "documents": file(),
        "amount_php": "68800",
        "certification": file("oath.pdf"),
    }
    outcome = do("claim", "ASP", **{name: value for name, value in (items | changed).items() if value})
    return Claim.objects.get(pk=outcome.id)


def test_flagging_tells_the_provider_the_system_operator_and_the_office():
    told = Notice.objects.filter(kind="reserves.flagged").values_list("recipient__code", flat=True)
    assert sorted(told) == ["ASP", "ECO", "SO"]
    assert (due("SO", "reconcile"), due("MO", "withhold")) == (["2023-08-30"], ["2023-09-01"])


def test_after_five_days_of_silence_the_market_operator_withholds_by_itself(clock):
    clock("2023-08-30 23:59")
    sweep()
    with pytest.raises(TooEarly):
        do("withhold", "MO")
    clock("2023-08-31 00:00")
    with pytest.raises(OutOfTime):
        do("reconcile", "SO", agrees="yes")
    for _ in range(2):
        sweep()
    assert (len(papers("NPB")), served_on("NPB")) == (1, {"ECO", "ASP", "SO"})
    for said in ("G1", "CR 2023-08-11 10:05 2023-08-11 10:20 4", "PHP 68,800.00", "no answer in time"):
        assert said in words("NPB")
    assert listed("reserve-statement", "line amount_php", period=AUGUST) == [
        ("Withheld for probable breach", "-68800.00")
    ]
    assert (due("ASP", "claim"), due("ECO", "report"), due("SO", "reconcile")) == (
        ["2023-09-11"],
        ["2023-09-30"],
        [],
    )
    assert listed("reserve-enforcement", "id", period=None) == []


def test_the_market_operator_may_drop_what_the_system_operator_disputes():
    drop = {"decision": "excused", "reason": "Reconciled.", "last_end": "2023-08-11 10:05"}
    with pytest.raises(WrongStage):
        do("decide", "MO", **drop)
    do("reconcile", "SO", agrees="no", comment="The first interval is wrong.")
    do("decide", "MO", **drop)
    withhold()
    assert august().deducted_php == 51_600


def test_nothing_is_withheld_while_a_price_is_missing(clock):
    schedule("Fr", "2023-08-11 10:05", 1, price="")
    flag(AUGUST)
    clock("2023-08-31 09:00")
    sweep()
    with pytest.raises(TooEarly, match="no price"):
        do("withhold", "MO")
    send("reserve-prices", "2023-08-11 10:05,CLUZ,Fr,1200")
    flag(AUGUST)
    sweep()
    assert august().deducted_php == 51_600 + 8_600


def test_a_period_that_is_flagged_late_still_gives_each_party_its_days(clock):
    schedule("Fr", "2023-09-11 10:05", 1)
    clock("2023-10-10 09:00")
    flag("2023-09")
    assert case("RCS", "2023-09").reconcile_by_date == date(2023, 10, 15)
    clock("2023-10-16 09:00")
    sweep()
    late = case("RCS", "2023-09")
    assert (late.statement_period, late.claim_by_date) == ("2023-10", date(2023, 11, 11))


def test_the_split_follows_the_scheduled_capacities_until_both_operators_agree_on_another():
    send("reserve-contracts", "G1,CR,2023-01-01,2023-12-31,21.5")
    flag(AUGUST)

    def split():
        (row, _) = market.api("ASP").get(f"/api/v1/reserve-cases/{august().pk}/").json()["split"]
        return row["contracted_php"], row["spot_php"]

    do("split", "MO", contracted_percent=40)
    assert split() == ("17200.00", "51600.00")
    do("split", "SO", contracted_percent=40)
    assert split() == ("27520.00", "41280.00")
    withhold()
    assert "PHP 27,520.00 falls on contracted reserve" in words("NPB")


@pytest.mark.parametrize(
    ("changed", "clause"),
    [
        ({"statement_received_date": ""}, "7.4.2(a)"),
        ({"reserve_types": ["RR"]}, "7.4.2(b)"),
        ({"first_end": ""}, "7.4.2(b)"),
        ({"grounds": ""}, "7.4.2(c)"),
        ({"data_source": ""}, "7.4.2(d)"),
        ({"documents": None}, "7.4.2(e)"),
        ({"amount_php": ""}, "7.4.2(f)"),
        ({"certification": None}, "7.4.3"),
    ],
)
def test_an_incomplete_claim_is_dismissed_outright(clock, changed, clause):
    withhold()
    clock("2023-09-05 09:00")
    filed = claim(**changed)
    assert (filed.status, filed.dismissal.count("(7.4"), clause in filed.dismissal) == ("dismissed", 1, True)
    assert (august().stage, due("ASP", "claim"), served_on("NOD")) == (
        "withheld",
        ["2023-09-11"],
        {"ASP", "MO", "SO"},
    )


@pytest.mark.parametrize(
    ("filed", "status"), [("2023-09-11 23:59", "pending"), ("2023-09-12 00:00", "dismissed")]
)
def test_a_claim_is_due_ten_days_from_the_recorded_receipt_whatever_day_it_states(clock, filed, status):
    withhold()
    clock(filed)
    assert claim(statement_received_date="2023-09-08").status == status


def test_a_statement_that_came_late_moves_the_last_day_to_claim(clock):
    withhold()
    clock("2023-09-13 09:00")
    do("record-receipt", "MO", received_date="2023-09-03")
    assert claim(is_data_variance="", correct_data="").status == "pending"


def test_a_claim_that_the_office_dismisses_puts_the_case_back_on_the_plain_timetable(clock):
    withhold()
    clock("2023-09-05 09:00")
    filed = claim()
    assert due("ECO", "assess", "report") == ["2023-09-25"]
    market.act("reserve-claims/dismiss", filed.pk, by="ECO", reason="The certification is not sworn.")
    assert (august().stage, due("ECO", "assess", "report")) == ("withheld", ["2023-09-30"])


def test_without_a_claim_the_breach_is_confirmed_after_the_time_to_claim_and_there_is_no_appeal(clock):
    withhold()
    clock("2023-09-11 23:59")
    with pytest.raises(TooEarly):
        do("complete-assessment", assessment="Checked.")
    clock("2023-09-12 00:00")
    do("complete-assessment", assessment="Checked.")
    do("issue-report")
    assert served_on("CMAR") == served_on("NCB") == {"ASP", "MO", "SO"}
    assert (august().penalty.amount_php, papers("NRAA"), due("PRES", "sign")) == (32_250, [], ["2023-09-30"])
    for attempt in (
        claim,
        lambda: do("contest", "ASP", grounds="No."),
        lambda: do("decide", decision="excused", reason="No."),
    ):
        with pytest.raises(NoAppeal, match=r"7\.6\.6"):
            attempt()


def test_a_claim_granted_in_part_brings_a_confirmation_a_penalty_and_a_tracked_adjustment(clock):
    withhold()
    clock("2023-09-05 09:00")
    filed = claim()
    setting(since="2023-08-11 10:15")
    flag(AUGUST)
    do("decide", decision="excused", reason="Proven.", last_end="2023-08-11 10:05")
    with pytest.raises(TooEarly, match="2 intervals without a decision"):
        do("complete-assessment", assessment="Checked.")
    do("decide", decision="confirmed", reason="Not proven.", first_end="2023-08-11 10:10")
    clock("2023-09-25 09:00")
    do("complete-assessment", assessment="Checked.")
    assert due("ECO", "report") == ["2023-09-30"]
    do("issue-report")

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


def test_a_claim_granted_in_full_gives_all_back_and_brings_no_penalty(clock):
    withhold()
    clock("2023-09-05 09:00")
    claim()
    do("decide", decision="excused", reason="Proven.")
    do("complete-assessment", assessment="Checked.")
    do("issue-report")
    assert (august().adjustment.amount_php, papers("NCB"), hasattr(august(), "penalty")) == (
        68_800,
        [],
        False,
    )


@pytest.mark.parametrize(
    ("received", "statement"),
    [
        (date(2023, 8, 28), date(2023, 9, 1)),
        (date(2023, 8, 29), date(2023, 10, 2)),
        (date(2023, 8, 31), date(2023, 10, 2)),
    ],
)
def test_an_adjustment_makes_a_statement_only_if_received_four_days_before_it(received, statement):
    assert next_statement(received, 4)[1] == statement


@pytest.mark.parametrize(
    ("reported", "statement"), [("2023-09-28 23:59", "2023-10-02"), ("2023-09-29 00:00", "2023-11-01")]
)
def test_an_adjustment_that_misses_a_statement_is_deferred_to_the_next(clock, reported, statement):
    withhold()
    do("decide", decision="excused", reason="The office's own check.")
    clock(reported)
    do("complete-assessment", assessment="Checked.")
    do("issue-report")
    assert listed("reserve-adjustments", "statement_date", period=None) == [(statement,)]


def test_flags_that_come_after_a_confirmation_need_a_new_one():
    do("reconcile", "SO", agrees="yes")
    schedule("Fr", "2023-08-12 10:05", 1)
    flag(AUGUST)
    assert (august().stage, due("SO", "reconcile")) == ("flagged", ["2023-08-30"])


def test_a_flag_that_comes_after_the_notice_is_neither_withheld_nor_fined(clock):
    withhold()
    schedule("Fr", "2023-08-12 10:05", 1)
    flag(AUGUST)
    clock("2023-09-12 00:00")
    do("complete-assessment", assessment="Checked.")
    assert (august().deducted_php, august().penalty_php) == (68_800, 32_250)
