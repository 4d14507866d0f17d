import pytest

from compliance.cases.refusals import TooEarly
from core.market.refusals import BadInput
from tests import market
from tests.compliance.support import (
    assess_august,
    august,
    due,
    file,
    in_august,
    withhold,
    words,
)

pytestmark = pytest.mark.usefixtures("four_flags")


def ask(party, kind="information"):
    in_august("request-information", party=party, kind=kind, question="The log?", due_date="2023-09-14")


def test_only_the_party_that_is_asked_sees_and_answers_a_request_and_the_assessment_waits_its_time(clock):
    withhold()
    with pytest.raises(BadInput):
        ask("SO", "originals")
    for party, kind in (("SO", "information"), ("ASP", "originals"), ("MSP", "information")):
        ask(party, kind)
    url = f"/api/v1{august().get_absolute_url()}"
    seen = [len(market.api(code).get(url).json()["requests"]) for code in ("ECO", "SO", "ASP", "MO")]
    assert (seen, due("SO", "answer")) == ([3, 1, 1, 0], ["2023-09-14"])
    with pytest.raises(BadInput):
        in_august("answer", "ASP", number="RFI-2023-00001", answer="Not ours.")
    in_august("answer", "SO", number="RFI-2023-00001", answer="Attached.", documents=file())
    in_august("answer", number="RFI-2023-00002", answer="The originals came by hand.")
    with pytest.raises(TooEarly, match="RFI-2023-00003"):
        assess_august(clock, "2023-09-14 23:59")
    assess_august(clock, "2023-09-15 00:00")
    in_august("issue-report")
    assert "Metering Service Provider: not answered" in words("CMAR")
    assert due("SO", "answer") + due("ASP", "answer") + due("ECO", "answer") == []


def test_the_market_operator_is_asked_to_answer_where_the_offices_result_differs():
    withhold()
    assert "agree" in in_august("issue-result").summary
    in_august("decide", decision="excused", reason="Proven.", last_end="2023-08-11 10:05")
    assert "differ in 1 interval" in in_august("issue-result").summary
    for said in ("4 intervals, PHP 68,800.00", "3 intervals, PHP 51,600.00", "Excused. Proven."):
        assert said in words("OMR")
    assert due("MO", "answer") == ["2023-08-31"]
    in_august("answer", "MO", number="OMR-2023-00002", answer="Agreed.")
    assert due("MO", "answer") == []
