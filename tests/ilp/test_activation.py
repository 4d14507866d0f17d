import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from core.market.refusals import NotAllowed, Refusal
from core.models import Notice, Outgoing, Webhook
from ilp.models import Agreement, Call, Event
from ilp.papers.wording import say_span
from tests.ilp.programme import (
    activation,
    agreement,
    alert,
    called,
    captive,
    due,
    event,
    facility,
    page,
    refused_at,
    sweep,
    told,
)
from tests.market import act, api, export, membership, signed_in


def status(by="DU1"):
    return export("ilp-calls", "status", by=by)[-1][0]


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


def test_a_day_ahead_notice_binds_a_customer_that_has_not_declined_by_midnight(mill, clock):
    clock("2026-06-02 18:00")
    pk, call = called()
    clock("2026-06-02 19:00")
    assert (status(), due("B-2")) == ("no answer", [("MILL", "2 June 2026, 19:00", "overdue")])
    act("ilp-calls/receipt", call, by="MILL")
    clock("2026-06-02 23:59")
    with pytest.raises(Refusal, match="Nobody who can de-load"):
        act("ilp-activations/activate", pk, by="DU1")
    clock("2026-06-03 00:00")
    assert status() == "confirmed"
    clock("2026-06-03 12:01")
    act("ilp-activations/activate", pk, by="DU1")
    assert due("D-4") == [("DU1", "3 June 2026, 12:00", "met late")]


def test_hours_beyond_the_agreed_total_are_the_customers_choice(mill, clock):
    clock("2026-06-03 09:00")
    event("MILL1", "2026-05-25 20:00", "2026-05-26 07:00")
    within = activation()
    assert page(api("DU1"), f"ilp-activations/{within}")["proposal"][0]["note"] == ""
    event("MILL1", "2026-05-27 10:00", "2026-05-27 10:05")
    _, call = called()
    act("ilp-calls/receipt", call, by="MILL")
    clock("2026-06-03 10:00")
    assert (status(), Call.objects.get().why_optional) == (
        "no answer",
        "It goes beyond the 10 h agreed for the month.",
    )
    act("ilp-calls/accept", call, by="MILL")
    assert status() == "confirmed"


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
    assert status() == "activated"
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


def test_the_console_proposes_a_replacement_for_one_that_declines(mill, clock):
    captive()
    agreement("OTHERS")
    facility("NIGHT", "OTHERS", basis="profile", from_hour=20, to_hour=6)
    facility("NEW", "OTHERS", basis="profile", baseline=None)
    clock("2026-06-03 09:00")
    pk, call = called()

    def proposal():
        return {
            row["facility"]: row["advice"] for row in page(api("DU1"), f"ilp-activations/{pk}")["proposal"]
        }

    assert proposal() == {"SHOP": "in reserve", "NIGHT": "may be asked", "NEW": "unavailable"}
    with refused_at("note", "reason"):
        act("ilp-calls/phone", call, by="DU1", contact="Duty", result="unable")
    act("ilp-calls/phone", call, by="DU1", contact="Duty", result="unable", note="No fuel.")
    assert proposal()["SHOP"] == "call"
    assert "No fuel." in signed_in("DU1").get(f"/ilp-activations/{pk}/").text
    with refused_at("facilities", "no agreed baseline"):
        act("ilp-activations/notify", pk, by="DU1", facilities="NEW")
    act("ilp-activations/notify", pk, by="DU1")
    assert due("D-2")[-1][0] == "DU1", "The utility follows up a customer that has nobody in the portal."
    other = activation()
    with refused_at("facilities", "in another activation"):
        act("ilp-activations/notify", other, by="DU1", facilities="SHOP")


def test_the_console_and_the_lists_take_no_more_queries_for_more_facilities(market, clock):
    clock("2026-06-03 09:00")
    pk, client = activation(), signed_in("DU1")
    lists = (
        "agreements",
        "facilities",
        "baselines",
        "calls",
        "events",
        "statements",
        "held",
        "rates",
        "annual",
    )

    def queries_with(*codes):
        for code in codes:
            captive(code, sein=None)
            facility(f"{code}2", code, basis="profile")
            event(code, "2026-06-02 10:00", "2026-06-02 11:00")
            act("ilp-activations/notify", pk, by="DU1", facilities=code)
        with CaptureQueriesContext(connection) as queries:
            for path in (f"activations/{pk}", *lists):
                assert client.get(f"/ilp-{path}/").status_code == 200
        return len(queries)

    assert queries_with("A") == queries_with("B", "C")
