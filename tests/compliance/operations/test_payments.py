import pytest

from core.market.refusals import BadInput
from tests.compliance.support import (
    due,
    on_penalty,
    paid_penalty,
    register,
    report_offer_breaches,
)

pytestmark = pytest.mark.usefixtures("offering_facility")


def correct(**typed):
    return on_penalty("correct-payment", **{"reference": "OR-1", "correction_reason": "A slip."} | typed)


def test_a_corrected_payment_is_struck_out_and_interest_follows_the_true_one(clock):
    penalty = report_offer_breaches(clock, 365)
    paid_penalty(365_000)
    clock("2023-12-05 09:00")
    for wrong in ({}, {"reference": "X"}, {"paid_date": "2023-11-09"}, {"amount_php": 365_001}):
        with pytest.raises(BadInput):
            correct(**wrong)
    # Ten days late, at PHP 60 a day.
    assert "PHP 600.00 is still owed" in correct(paid_date="2023-12-05").summary
    correct(amount_php=0)
    assert (register("owed_php status"), due("ASP", "pay")) == ([("365600.00", "overdue")], ["2023-11-25"])
    on_penalty("record-payment", paid_date="2023-12-05", amount_php=365_600, reference="OR-1")
    assert (register("status"), penalty.payments.count()) == ([("paid",)], 3)
