import pytest

from compliance.cases.refusals import TooEarly
from core.market.refusals import BadInput
from tests.compliance.support import (
    due,
    flag,
    in_case,
    listed,
    offer,
    on_penalty,
    on_sanction,
    register,
    report_offer_breaches,
    schedule,
    send,
    setting,
    words,
)

pytestmark = pytest.mark.usefixtures("offering_facility")


@pytest.mark.parametrize(
    ("is_qualified", "unpaid", "conformance"),
    [("no", "-17200.00", [("86",)]), ("yes", "-11200.00", [("86",), ("30",)])],
)
def test_level_3_suspends_for_a_month_in_which_schedules_are_unpaid_and_no_offer_is_owed(
    clock, is_qualified, unpaid, conformance
):
    send("reserve-contracts", "G1,CR,2023-01-01,2024-12-31,30")
    report_offer_breaches(clock, 1441)
    on_penalty("sign", "PRES")
    assert ("G1 is SUSPENDED" in words("NSP"), due("MO", "implement")) == (True, ["2023-11-15"])
    on_sanction("report-impairment", "SO", reason="30 MW is contracted.")
    with pytest.raises(TooEarly):
        on_sanction("implement", start_date="2023-11-12")
    on_sanction("qualify", "ECO", is_qualified=is_qualified, reason="Checked.")
    on_sanction("implement", start_date="2023-11-12")
    assert "from 12 November 2023 through 11 December 2023" in words("NSU")
    assert ("is qualified" in words("NSU")) == (is_qualified == "yes")

    clock("2023-11-20 09:00")
    setting(droop=6)
    offer("FR", "2023-11-12 00:00", 2)
    schedule("Fr", "2023-11-12 00:00", 2)
    flag("2023-11")
    assert listed("reserve-breaches", "interval_end", period="2023-11", rule="ROCC") == [
        ("2023-11-12 00:00",)
    ]
    assert listed("reserve-breaches", "scheduled_mw", period="2023-11", rule="RCS") == conformance
    assert listed("reserve-statement", "line amount_php", period="2023-11") == [
        ("Not paid under a sanction", unpaid)
    ]
    assert listed("reserve-facilities", "standing", period=None) == [("suspended",)]


def test_a_suspension_is_lifted_when_a_review_brings_the_count_below_level_3(clock):
    report_offer_breaches(clock, 1441)
    on_penalty("sign", "PRES")
    on_sanction("implement", start_date="2023-11-11")
    clock("2023-11-20 09:00")
    in_case("ROCC", "contest", "ASP", grounds="One is wrong.")
    in_case("ROCC", "decide", "ECO", decision="excused", reason="It is.", last_end="2023-10-01 00:05")
    in_case("ROCC", "decide-review", "ECO", reasons="In part.")
    on_penalty("sign", "PRES")
    assert listed("reserve-sanctions", "end_date status", period=None) == [("2023-11-19", "lifted")]
    assert register("amount_php status") == [("2016000.00", "to bill")]


def test_a_suspensions_corrected_day_moves_its_end_and_what_is_unpaid(clock):
    report_offer_breaches(clock, 1441)
    on_penalty("sign", "PRES")
    on_sanction("implement", start_date="2023-11-12")
    clock("2023-11-22 09:00")
    schedule("Fr", "2023-11-13 10:05", 1)
    flag("2023-11")
    assert listed("reserve-statement", "amount_php", period="2023-11") == [("-17200.00",)]
    for day in ("2023-11-10", "2023-11-12"):
        with pytest.raises(BadInput):
            on_sanction("correct-dates", start_date=day, correction_reason="A slip.")
    on_sanction("correct-dates", start_date="2023-11-21", correction_reason="A slip.")
    assert "from 21 November 2023 through 20 December 2023" in words("NSU")
    assert listed("reserve-statement", "amount_php", period="2023-11") == []
