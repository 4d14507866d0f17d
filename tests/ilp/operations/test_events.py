import pytest

from core.market.refusals import BadInput, Refusal
from ilp.models import Event, Reading, Statement
from tests.ilp.steps import confirmed, event, paid, payments, sample_hour, told
from tests.market import act, export, faults, signed_in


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


def withdraw():
    return act("ilp-events/withdraw", Event.objects.get().pk, by="DU1", reason="Wrong facility.")


def test_an_event_that_is_withdrawn_after_the_suppliers_confirmation_is_not_billed(mill, clock):
    sample_hour(clock)
    confirmed()
    page = signed_in("DU1").post(f"/ilp-events/{Event.objects.get().pk}/withdraw/", {"reason": "Wrong."})
    assert "the payment of PHP 22,024.00 becomes PHP 0.00" in page.text
    withdraw()
    assert (payments(), Statement.objects.count()) == ({}, 0)


def test_one_that_is_withdrawn_after_its_payment_is_refunded_without_waiting_for_the_supplier(sample_paid):
    withdraw()
    paid("MILL", payee="RESA")
    assert export("ilp-statements", "amount_php", by="DU1") == [("22024.00",), ("-22024.00",)]


# Half of the hour is 915.5 kWh, at 12.0284.
@pytest.mark.parametrize(("kwh", "expected"), [(1831, "11012.00"), (1000, "11012.00"), (500, "6014.20")])
def test_load_dropping_that_is_recorded_after_the_confirmation_is_not_billed(mill, clock, kwh, expected):
    sample_hour(clock)
    confirmed(kwh=kwh, note="Checked.")
    event("MILL1", "2026-06-03 14:30", "2026-06-03 15:00", "load-drop")
    clock("2026-06-29 10:00")
    paid("MILL", payee="RESA")
    assert export("ilp-statements", "amount_php", by="DU1") == [(expected,)]


def test_a_figure_whose_time_was_withdrawn_cannot_be_confirmed(mill, clock):
    sample_hour(clock)
    pk = Reading.objects.get().pk
    act("ilp-readings/send", pk, by="DU1")
    withdraw()
    with pytest.raises(Refusal, match="has since been withdrawn"):
        act("ilp-readings/confirm", pk, by="RESA", generators="GENA=100")


def test_the_old_file_does_not_bring_a_withdrawn_event_back_but_a_reason_does(mill, clock):
    sample_hour(clock)
    withdraw()
    hour = ("MILL1", "2026-06-03 14:00", "2026-06-03 15:00")
    assert "was withdrawn, and stays so" in event(*hour).findings[0].message
    assert payments() == {}
    event(*hour, correction_reason="The wrong one was withdrawn.")
    assert not event(*hour).findings
    assert payments()["MILL1"][2] == "22024.00"
