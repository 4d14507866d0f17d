import pytest

from core.market.refusals import BadInput
from ilp.models import Event, Statement
from tests.ilp.steps import event, payments, sample_hour, told
from tests.market import act, export, faults


def test_load_dropping_alone_pays_nothing_and_is_relayed(mill):
    event("MILL1", "2026-06-02 14:00", "2026-06-02 15:00", "load-drop", by="DU1")
    assert payments() == {}
    assert told("ilp.event.load-drop") == ["MILL", "RESA"]


def test_a_withdrawn_activation_leaves_nothing_to_pay_or_send(mill, clock):
    sample_hour(clock)
    act("ilp-events/withdraw", Event.objects.get().pk, by="DU1", reason="Wrong facility.")
    assert (payments(), export("ilp-readings", by="DU1"), Statement.objects.count()) == ({}, [], 0)


def test_bad_events_are_refused_with_their_places(mill):
    found = faults(
        "ilp-events",
        """
        facility,from,to,kind
        MILL1,2026-05-28 14:00,2026-05-28 15:00,activation
        MILL1,2026-05-29 14:00,2026-05-29 14:00,activation
        MILL1,2026-06-02 14:00,2026-06-02 15:00,activation
        MILL1,2026-01-09 14:00,2026-01-09 15:00,activation
        OTHER,2026-05-28 14:00,2026-05-28 15:00,activation
        """,
        by="DU1",
    )
    assert [fault[:2] for fault in found] == [(3, "to"), (4, "to"), (5, "from"), (6, "facility")]
    assert not Event.objects.exists()
    with pytest.raises(BadInput):
        event("MILL1", "2026-05-28 14:00", "2026-05-28 15:00", by="DU2")
