import pytest

from compliance.cases.refusals import TooEarly
from core.market.refusals import BadInput
from tests import market
from tests.compliance.support import (
    assess_august,
    august,
    claim,
    due,
    in_august,
    served_on,
    withhold,
)

pytestmark = pytest.mark.usefixtures("four_flags")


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


def test_a_claim_that_the_office_dismisses_puts_the_case_back_on_the_plain_timetable(clock):
    withhold()
    clock("2023-09-05 09:00")
    filed = claim()
    assert due("ECO", "assess", "report") == ["2023-09-25"]
    market.act("reserve-claims/dismiss", filed.pk, by="ECO", reason="The certification is not sworn.")
    assert (august().stage, due("ECO", "assess", "report")) == ("withheld", ["2023-09-30"])


def test_a_claim_names_any_set_of_intervals_and_what_was_confirmed_before_it_is_decided_again(clock):
    withhold()
    in_august("decide", decision="confirmed", reason="Before the claim.")
    clock("2023-09-05 09:00")
    for wrong in ("soon", "RR 2023-08-11 10:05", "2023-08-11 11:00"):
        with pytest.raises(BadInput):
            claim(intervals=wrong)
    filed = claim(
        intervals="2023-08-11 10:05\ncr 2023-08-11 10:15 to 2023-08-11 10:20", first_end="", last_end=""
    )
    shown = market.api("ASP").get(f"/api/v1{filed.get_absolute_url()}").json()["intervals"]
    assert shown == "CR 2023-08-11 10:05; CR 2023-08-11 10:15 to 2023-08-11 10:20"
    with pytest.raises(TooEarly, match="3 intervals without a decision"):
        assess_august(clock)
