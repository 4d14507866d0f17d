import pytest

from compliance.cases.refusals import WrongStage
from core.market.refusals import BadInput
from tests.compliance.support import (
    august,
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
