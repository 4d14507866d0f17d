import pytest

from core.market.refusals import Refusal
from tests.ilp.steps import call_status, called, due
from tests.market import act


def test_a_day_ahead_notice_binds_a_customer_that_has_not_declined_by_midnight(mill, clock):
    clock("2026-06-02 18:00")
    pk, call = called()
    clock("2026-06-02 19:00")
    assert (call_status(), due("B-2")) == ("no answer", [("MILL", "2 June 2026, 19:00", "overdue")])
    act("ilp-calls/receipt", call, by="MILL")
    clock("2026-06-02 23:59")
    with pytest.raises(Refusal, match="Nobody who can de-load"):
        act("ilp-activations/activate", pk, by="DU1")
    clock("2026-06-03 00:00")
    assert call_status() == "confirmed"
    clock("2026-06-03 12:01")
    act("ilp-activations/activate", pk, by="DU1")
    assert due("D-4") == [("DU1", "3 June 2026, 12:00", "met late")]
