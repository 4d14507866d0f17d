from datetime import date

import pytest

from compliance.cases.refusals import OutOfTime, TooEarly
from compliance.operations.withholding import next_statement
from tests import market
from tests.compliance.support import (
    AUGUST,
    assess_august,
    august,
    claim,
    due,
    flag,
    in_august,
    listed,
    papers,
    schedule,
    send,
    served_on,
    sweep,
    withhold,
    words,
)

pytestmark = pytest.mark.usefixtures("four_flags")


def test_after_five_days_of_silence_the_market_operator_withholds_by_itself(clock):
    clock("2023-08-30 23:59")
    sweep()
    with pytest.raises(TooEarly):
        in_august("withhold", "MO")
    clock("2023-08-31 00:00")
    with pytest.raises(OutOfTime):
        in_august("reconcile", "SO", agrees="yes")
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


def test_nothing_is_withheld_while_a_price_is_missing(clock):
    schedule("Fr", "2023-08-11 10:05", 1, price="")
    flag(AUGUST)
    clock("2023-08-31 09:00")
    sweep()
    with pytest.raises(TooEarly, match="no price"):
        in_august("withhold", "MO")
    send("reserve-prices", "2023-08-11 10:05,CLUZ,Fr,1200")
    flag(AUGUST)
    sweep()
    assert august().deducted_php == 51_600 + 8_600


def test_the_split_follows_the_scheduled_capacities_until_both_operators_agree_on_another():
    send("reserve-contracts", "G1,CR,2023-01-01,2023-12-31,21.5")
    flag(AUGUST)

    def split():
        (row, _) = market.api("ASP").get(f"/api/v1/reserve-cases/{august().pk}/").json()["split"]
        return row["contracted_php"], row["spot_php"]

    in_august("split", "MO", contracted_percent=40)
    assert split() == ("17200.00", "51600.00")
    in_august("split", "SO", contracted_percent=40)
    assert split() == ("27520.00", "41280.00")
    withhold()
    assert "PHP 27,520.00 falls on contracted reserve" in words("NPB")


def test_a_statement_that_came_late_moves_the_last_day_to_claim(clock):
    withhold()
    clock("2023-09-13 09:00")
    in_august("record-receipt", "MO", received_date="2023-09-03")
    assert claim(is_data_variance="", correct_data="").status == "pending"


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


def test_breaches_found_after_the_notice_get_a_supplementary_one_with_its_own_time_to_claim(clock):
    withhold()
    clock("2023-09-12 09:00")
    schedule("Fr", "2023-08-12 10:05", 2)
    assert "2 flags new" in in_august("complete-assessment", assessment="Checked.").summary
    with pytest.raises(TooEarly, match="no notice of 2 intervals"):
        in_august("complete-assessment", assessment="Checked.")
    assert due("SO", "reconcile") == ["2023-09-17"]
    clock("2023-09-18 09:00")
    sweep()
    for said in ("Supplementary", "NPB-2023-00001", "PHP 34,400.00 is not paid", "by 12 October 2023"):
        assert said in words("NPB")
    lines = [listed("reserve-statement", "amount_php", period=period) for period in (AUGUST, "2023-09")]
    assert (lines, due("ECO", "report")) == ([[("-68800.00",)], [("-34400.00",)]], ["2023-10-17"])
    with pytest.raises(TooEarly, match="until 12 October"):
        assess_august(clock, "2023-10-05 09:00")
    assert claim().status == "dismissed"
    filed = claim(last_end="2023-08-12 10:05")
    assert (filed.status, filed.flags.count()) == ("pending", 1)
    in_august("decide", decision="confirmed", reason="Not proven.")
    assess_august(clock, "2023-10-13 09:00")
    assert (august().deducted_php, august().penalty_php) == (103_200, 48_375)


def test_late_flags_that_are_excused_need_no_supplementary_notice():
    withhold()
    schedule("Fr", "2023-08-12 10:05", 1)
    flag(AUGUST)
    in_august("reconcile", "SO", agrees="no", comment="It is wrong.")
    assert in_august("decide", "MO", decision="excused", reason="It is.").figures == {"intervals": 1}
    assert (august().stage, due("MO", "withhold")) == ("withheld", [])
