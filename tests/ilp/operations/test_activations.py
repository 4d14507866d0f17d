import pytest
from django.utils import timezone

from core.market.refusals import NotAllowed, Refusal
from core.models import Notice, Outgoing, Webhook
from ilp.models import Agreement, Call, Event
from ilp.papers.wording import say_span
from tests.ilp.steps import alert, call_status, called, due, refused_at, sweep, told
from tests.market import act, export, membership


def test_no_activation_before_the_manifestation(mill):
    with pytest.raises(Refusal, match="Article VII, section 1"):
        act(
            "ilp-alerts/answer",
            alert(),
            by="DU2",
            mw_needed=1,
            start_at="2026-06-03 14:00",
            end_at="2026-06-03 15:00",
        )
    assert told("ilp.alert.issued") == ["DU1"]


def test_a_same_day_red_alert_from_notice_to_record(mill, clock):
    clock("2026-06-03 09:00")
    contact = {
        "party": "customer",
        "name": "Duty",
        "phone": "0900 1",
        "email": "duty@example.com",
        "alternate": "yes",
    }
    act("ilp-agreements/contact", Agreement.objects.get().pk, by="MILL", **contact)
    gateway = Webhook.objects.create(
        membership=membership("DU1"), url="https://example.com", created_at=timezone.now()
    )
    pk, call = called()
    assert due("D-2") == [("MILL", "3 June 2026, 09:30", "due")]
    emails = Outgoing.objects.filter(notice__kind="ilp.call.notified").values_list("email", flat=True)
    assert sorted(emails) == ["duty@example.com", "mill@example.com"]
    assert gateway.outgoing.get(notice__kind="ilp.sms").notice.data["phones"] == ["0900 1"]
    with pytest.raises(Refusal, match="without an instruction"):
        act("ilp-calls/begin", call, by="MILL")
    for other in ("RESA", "DU1"):
        with pytest.raises(NotAllowed):
            act("ilp-calls/accept", call, by=other)
    with refused_at("mw"):
        act("ilp-calls/accept", call, by="MILL", mw="1.9")
    act("ilp-calls/accept", call, by="MILL", mw="1.2")
    assert export("ilp-activations", "mw_committed", by="DU1") == [("1.2",)]

    clock("2026-06-03 12:00")
    act("ilp-activations/activate", pk, by="DU1")
    assert due("D-4") == [("DU1", "3 June 2026, 12:00", "met")]
    act("ilp-calls/begin", call, by="MILL")
    assert due("D-5") == [("MILL", "3 June 2026, 12:15", "met")]
    clock("2026-06-03 17:00")
    act("ilp-calls/reload", call, by="MILL")
    sweep()
    sweep()
    assert told("ilp.call.began") == told("ilp.call.reloading") == ["DU1", "RESA"]
    assert told("ilp.call.recorded") == ["MILL", "RESA"]
    record = Notice.objects.get(kind="ilp.call.recorded", recipient__code="RESA")
    assert "committed 1.2 MW, and was instructed to de-load from 3 June 2026, 14:00 to 17:00" in record.body
    assert bytes(record.document.pdf).startswith(b"%PDF")
    act("ilp-calls/record-receipt", call, by="RESA")
    assert due("D-8") == [("RESA", "3 June 2026, 17:15", "met")]
    assert export("ilp-red-alerts", "administrators facilities committed_mw", by="ERC") == [
        ("DU1", "1", "1.2")
    ]


def test_a_yellow_alert_activates_nobody_until_it_turns_red(mill, clock):
    clock("2026-06-02 17:00")
    pk, call = called("yellow")
    act("ilp-calls/accept", call, by="MILL")
    with pytest.raises(Refusal, match="Only a red alert"):
        act("ilp-activations/activate", pk, by="DU1")
    clock("2026-06-03 07:00")
    act("ilp-activations/notify-again", pk, by="DU1")
    alert("red", "2026-06-03 15:00", "2026-06-03 19:00")
    clock("2026-06-03 08:00")
    act("ilp-activations/notify-again", pk, by="DU1")
    assert [due(step)[0][1:] for step in ("A-2", "C-2", "D-2")] == [
        ("2 June 2026, 18:00", "met"),
        ("3 June 2026, 07:30", "missed"),
        ("3 June 2026, 08:30", "due"),
    ]
    act("ilp-calls/accept", call, by="MILL")
    act("ilp-activations/activate", pk, by="DU1")
    assert say_span(Event.objects.get().span) == "3 June 2026, 15:00 to 17:00"


def test_a_dry_run_activates_and_a_lifted_one_does_not(mill):
    span = {"start_at": "2026-06-03 14:00", "end_at": "2026-06-03 15:00"}
    dry_run = act("ilp-alerts/dry-run", by="DOE", grid="LUZON", cause="Summer readiness.", **span).id
    pk = act("ilp-alerts/answer", dry_run, by="DU1", mw_needed=1, **span).id
    act("ilp-activations/notify", pk, by="DU1")
    act("ilp-calls/phone", Call.objects.get().pk, by="DU1", contact="Duty", result="informed")
    act("ilp-activations/activate", pk, by="DU1")
    assert call_status() == "activated"
    with pytest.raises(NotAllowed):
        act("ilp-alerts/lift", dry_run, by="NGCP")
    act("ilp-alerts/lift", dry_run, by="DOE")
    with pytest.raises(Refusal, match="lifted"):
        act("ilp-activations/activate", pk, by="DU1")


@pytest.mark.parametrize(
    ("route", "by"), [("ilp-activations/stand-down", "DU1"), ("ilp-calls/decline", "MILL")]
)
def test_only_the_time_until_a_stand_down_or_an_emergency_is_instructed(mill, clock, route, by):
    pk, call = called()
    act("ilp-calls/accept", call, by="MILL")
    act("ilp-activations/activate", pk, by="DU1")
    clock("2026-06-03 15:30")
    act(route, pk if by == "DU1" else call, by=by, reason="Stop.")
    assert say_span(Event.objects.get().span) == "3 June 2026, 14:00 to 15:30"
