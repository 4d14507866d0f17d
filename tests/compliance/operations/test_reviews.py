from decimal import Decimal

import pytest

from compliance.cases.refusals import OutOfTime, WrongStage
from tests import market
from tests.compliance.support import (
    case,
    due,
    file,
    in_offer_case,
    listed,
    offers_in_full,
    report_offer_breaches,
    sweep,
    words,
)

pytestmark = pytest.mark.usefixtures("reserve_market")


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

    in_offer_case("contest", "ASP", grounds="A storm.")
    with pytest.raises(WrongStage):
        in_offer_case("decide-review", "COMMITTEE", reasons="Not ours yet.")
    assert in_offer_case("decide-review", reasons="Not proven.").summary == "The reconsideration is denied."
    in_offer_case("contest", "ASP", grounds="A storm.", documents=file())
    in_offer_case("decide", "COMMITTEE", decision="excused", reason="Proven.", last_end="2023-10-01 00:20")
    assert case("ROCC").penalty_php == 10_000
    assert (
        in_offer_case("decide-review", "COMMITTEE", reasons="In part.").summary
        == "The appeal is granted in part."
    )
    with pytest.raises(WrongStage):
        in_offer_case("contest", "ASP", grounds="Again.")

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
    in_offer_case("contest", "ASP", grounds="A storm.")
    in_offer_case("decide", decision="excused", reason="Proven.")
    in_offer_case("decide-review", reasons="Proven.")
    assert (case("ROCC").penalty.status, due("PRES", "sign")) == ("withdrawn", [])


def test_the_time_to_contest_runs_out_without_making_anyone_overdue(clock):
    offers_in_full("FR")
    report_offer_breaches(clock, 2)
    assert due("ASP", "review") == ["2023-11-25"]
    clock("2023-11-26 00:00")
    with pytest.raises(OutOfTime):
        in_offer_case("contest", "ASP", grounds="A storm.")
    sweep()
    assert due("ASP", "review") == []
