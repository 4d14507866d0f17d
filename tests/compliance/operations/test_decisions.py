import pytest

from compliance.cases.refusals import WrongStage
from tests.compliance.support import august, in_august, withhold

pytestmark = pytest.mark.usefixtures("four_flags")


def test_the_market_operator_may_drop_what_the_system_operator_disputes():
    drop = {"decision": "excused", "reason": "Reconciled.", "last_end": "2023-08-11 10:05"}
    with pytest.raises(WrongStage):
        in_august("decide", "MO", **drop)
    in_august("reconcile", "SO", agrees="no", comment="The first interval is wrong.")
    in_august("decide", "MO", **drop)
    withhold()
    assert august().deducted_php == 51_600
