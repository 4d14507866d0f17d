import pytest

from compliance.cases.refusals import WrongStage
from core.market.refusals import BadInput
from tests.compliance.support import (
    august,
    claim,
    in_august,
    withhold,
)

pytestmark = pytest.mark.usefixtures("four_flags")


def test_the_market_operator_may_drop_what_the_system_operator_disputes():
    drop = {"decision": "excused", "reason": "Reconciled.", "last_end": "2023-08-11 10:05"}
    with pytest.raises(WrongStage):
        in_august("decide", "MO", **drop)
    in_august("reconcile", "SO", agrees="no", comment="The first interval is wrong.")
    in_august("decide", "MO", **drop)
    withhold()
    assert august().deducted_php == 51_600


def test_a_decision_leaves_decided_intervals_alone_unless_told_otherwise_and_says_so():
    in_august("decide", decision="excused", reason="Proven.", last_end="2023-08-11 10:10")
    rest = {"decision": "confirmed", "reason": "The rest."}
    assert (
        "2 intervals confirmed. Left as they were: 2 intervals excused."
        in in_august("decide", **rest).summary
    )
    with pytest.raises(BadInput):
        in_august("decide", **rest)
    assert august().intervals == 2
    assert "and 2 intervals excused earlier" in in_august("decide", includes_decided="yes", **rest).summary
    assert august().intervals == 4


def decided():
    return list(august().flags.order_by("interval_end").values_list("status", "decision_reason"))


def test_undo_goes_back_a_decision_at_a_time_and_restores_what_each_replaced():
    in_august("decide", decision="excused", reason="Proven.", last_end="2023-08-11 10:10")
    before = decided()
    in_august("decide", decision="confirmed", reason="A slip.", includes_decided="yes")
    assert "The earlier decision stands again. The count is now 2" in in_august("undo").summary
    assert decided() == before
    in_august("undo")
    assert decided() == [("probable", "")] * 4
    with pytest.raises(WrongStage):
        in_august("undo")


def test_an_undo_that_is_sent_twice_takes_back_one_decision():
    for end in ("10:05", "10:10"):
        in_august("decide", decision="excused", reason="Proven.", last_end=f"2023-08-11 {end}")
    number = august().revocables.latest("id").pk
    in_august("undo", number=number)
    with pytest.raises(WrongStage):
        in_august("undo", number=number)
    assert august().intervals == 3


def test_nobody_undoes_a_colleagues_decision_or_one_that_a_colleague_has_replaced():
    in_august("reconcile", "SO", agrees="no", comment="The first interval is wrong.")
    in_august("decide", "MO", decision="excused", reason="Reconciled.", last_end="2023-08-11 10:05")
    with pytest.raises(WrongStage):
        in_august("undo")
    in_august("decide", decision="confirmed", reason="It stands.", includes_decided="yes")
    with pytest.raises(WrongStage):
        in_august("undo", "MO")


def test_undo_does_not_bring_back_what_was_confirmed_before_a_claim(clock):
    withhold()
    in_august("decide", decision="confirmed", reason="It stands.")
    in_august(
        "decide", decision="excused", reason="Proven.", includes_decided="yes", last_end="2023-08-11 10:05"
    )
    clock("2023-09-02 09:00")
    claim()
    with pytest.raises(WrongStage):
        in_august("undo")
