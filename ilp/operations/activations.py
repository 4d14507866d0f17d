"""The administrator's side of the protocol: notices, the confirmation of D-4, and the record of D-8."""

import re
from datetime import datetime
from decimal import Decimal

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.parameters import InForce
from core.market.refusals import NotAllowed, Refusal, counted
from core.market.time import DISPATCH_MINUTES, market_date
from core.notices import deadlines
from core.notices.deadlines import Due
from core.storage.locks import lock_until_commit
from core.storage.rulebook import Rulebook
from ilp.models import Activation, Alert, Call, Event
from ilp.operations import calls
from ilp.operations.compensation import refresh_after
from ilp.operations.events import has_manifested
from ilp.operations.faults import wrong
from ilp.operations.supply import follow_supply
from ilp.papers import letters
from ilp.papers.wording import say_limit, say_mw, say_span
from ilp.programme import console
from ilp.programme.facilities import is_supplied_during
from ilp.programme.messages import OTHERS, inform, owe
from ilp.programme.parties import OutOfTurn, Party, begin, require_administrator
from ilp.rules import protocol
from ilp.rules.energy import is_on_a_mark


class NoManifestation(Refusal):
    """The ERC has not been told of the programme."""


def _rules(now: datetime) -> InForce:
    return Rulebook.load().on(market_date(now))


@transaction.atomic
def open_activation(
    *, actor: Actor, alert: Alert, mw_needed: Decimal, start_at: datetime, end_at: datetime, now: datetime
) -> Activation:
    begin(actor, "ilp.administer", alert)
    require_administrator(actor, "can call customers")
    if not has_manifested(actor.organisation, now):
        said = "The manifestation to the ERC comes before the first activation."
        raise NoManifestation(
            said, clause="ILP Rules, Article VII, section 1", remedy="File it under Reports to regulators."
        )
    if alert.lifted_at or now >= alert.end_at:
        raise OutOfTurn("The alert is over.")
    for name, moment in (("start_at", start_at), ("end_at", end_at)):
        if not is_on_a_mark(moment):
            raise wrong(name, f"Give a time on a {DISPATCH_MINUTES}-minute mark, as energy is measured so.")
        if not alert.start_at <= moment <= alert.end_at:
            raise wrong(name, f"The alert is for {say_span(alert.span)}.")
    if end_at <= max(start_at, now):
        raise wrong("end_at", "The end must be after the start, and still to come.")
    activation = Activation.objects.create(
        administrator=actor.organisation, alert=alert, mw_needed=mw_needed, start_at=start_at, end_at=end_at
    )
    audit.record(actor=actor, action="opened", subject=activation, now=now, details={"mw_needed": mw_needed})
    return activation


def _begin(actor: Actor, activation: Activation, now: datetime) -> None:
    begin(actor, "ilp.administer")
    follow_supply(now)
    calls.release_uncovered(now)
    activation.refresh_from_db()
    if activation.administrator != actor.organisation:
        raise NotAllowed("Only its administrator can run an activation.")
    if activation.is_over(now):
        raise OutOfTurn("The activation is over.")


def _require_alert(activation: Activation) -> None:
    if activation.alert.lifted_at:
        raise OutOfTurn("The alert has been lifted.", remedy="Stand the activation down.")


def _clocks(activation: Activation, now: datetime) -> protocol.Clocks:
    is_yellow = activation.alert.level == Alert.Level.YELLOW
    return protocol.clocks(is_yellow=is_yellow, notified_at=now, start=activation.start_at, rules=_rules(now))


def _owe(call: Call, party: Party, task: str, step: str, due_at: datetime, now: datetime) -> None:
    kind = calls.RECEIPT if party == Party.CUSTOMER else calls.RECORD_RECEIPT
    owe(call.site.agreement, party, kind, call, task, f"ILP Protocol {step}", Due(due_at), now)


def _at_once(now: datetime) -> datetime:
    return now + protocol.MINUTE * _rules(now).count("ilp.immediately")


def _page_with_notice(call: Call, now: datetime) -> None:
    alert, span = call.activation.alert, call.activation.span
    answer = f"If you cannot de-load, say why by {say_limit(call.decline_due_at)}."
    if call.why_optional:
        answer = f"Taking part is your choice. {call.why_optional}"
    title = f"{alert}: {call.site} may be asked to de-load {say_mw(call.mw)}, {say_span(span)}"
    body = (
        f"Confirm receipt by {say_limit(call.receipt_due_at)}. {answer} Prepare, but wait for the activation."
    )
    calls.page_customer(call, "ilp.call.notified", title, body, now)


def _send_notices(actor: Actor, activation: Activation, to: list[Call], now: datetime) -> Outcome:
    """Steps A-1 to D-1, which start the customer's clocks."""
    clocks = _clocks(activation, now)
    alert = activation.alert
    step = clocks.step
    confirm_by = protocol.confirmation_due(activation.start_at, _rules(now))
    for call in to:
        if now >= confirm_by and not call.why_optional:
            call.why_optional = console.SHORT_NOTICE
        call.step, call.notified_at = step, now
        call.received_at = call.accepted_at = None
        call.receipt_due_at, call.decline_due_at = clocks.receipt_due_at, clocks.decline_due_at
        call.save()
        audit.record(actor=actor, action=f"sent notice {step}-1 for", subject=call, now=now)
        deadlines.drop(call, now=now)
        _owe(call, Party.CUSTOMER, "Confirm receipt of the notice", f"{step}-2", clocks.receipt_due_at, now)
        _page_with_notice(call, now)
    if alert.level != Alert.Level.YELLOW and not deadlines.of(activation).exists():
        deadlines.start(
            kind="ilp.activation",
            subject=activation,
            organisation=activation.administrator,
            right="ilp.administer",
            task="Confirm the activation to those who can de-load",
            clause="ILP Protocol D-4",
            due=Due(confirm_by),
            now=now,
        )
    said = f"Notice {step}-1 sent to {counted(len(to), 'facility', 'facilities')}. Telephone them too, and log each call."
    return Outcome(said, {"notified": len(to)})


@transaction.atomic
def notify(*, actor: Actor, activation: Activation, facilities: str = "", now: datetime) -> Outcome:
    """The facilities named, or else those that the console proposes."""
    _begin(actor, activation, now)
    _require_alert(activation)
    known = {each.site.code: each for each in console.candidates(activation, now)}
    named = dict.fromkeys(re.findall(r"[^\s,;]+", facilities.upper()))
    for code in named:
        if code not in known:
            said = f"{code} is not your facility on this grid, or it has been called already."
            raise wrong("facilities", said)
        if known[code].bar:
            raise wrong("facilities", f"{code} cannot be called. {known[code].bar}")
    chosen = [known[code] for code in named] or [each for each in known.values() if each.is_proposed]
    if not chosen:
        raise wrong("facilities", "The console proposes nobody. Name the facilities to ask.")
    new = [
        Call(activation=activation, site=it.site, mw=it.site.available_mw or 0, why_optional=it.why_optional)
        for it in chosen
    ]
    return _send_notices(actor, activation, new, now)


def red_alert_for(activation: Activation) -> Alert | None:
    """One that has overtaken the activation's yellow alert."""
    if activation.alert.level != Alert.Level.YELLOW:
        return None
    rows = Alert.objects.filter(grid=activation.alert.grid, level=Alert.Level.RED, lifted_at=None)
    return rows.filter(start_at__lt=activation.end_at, end_at__gt=activation.start_at).order_by("id").last()


def due_another_notice(activation: Activation, now: datetime) -> list[Call]:
    """Those whose last notice was of an earlier step: yellow has turned red, or the day has come."""
    step = "" if red_alert_for(activation) else _clocks(activation, now).step
    waiting = [call for call in activation.calls.all() if call.is_open(now) and not call.instructed_at]
    return [call for call in waiting if call.step != step]


@transaction.atomic
def notify_again(*, actor: Actor, activation: Activation, now: datetime) -> Outcome:
    _begin(actor, activation, now)
    waiting = due_another_notice(activation, now)
    if red := red_alert_for(activation):
        activation.alert = red
        activation.start_at = max(activation.start_at, red.start_at)
        activation.end_at = min(activation.end_at, red.end_at)
        activation.save()
        audit.record(actor=actor, action="moved to a red alert", subject=activation, now=now)
    elif not waiting:
        raise OutOfTurn("Everyone has the notice of the present step.")
    _require_alert(activation)
    return _send_notices(actor, activation, waiting, now)


def ready(activation: Activation, now: datetime) -> list[Call]:
    """Those who can de-load, and have not been told to."""
    return [call for call in activation.calls.all() if call.is_able(now) and not call.instructed_at]


@transaction.atomic
def activate(*, actor: Actor, activation: Activation, now: datetime) -> Outcome:
    """D-4. Only from here is time instructed, and so paid (ILP Agreement 3)."""
    _begin(actor, activation, now)
    _require_alert(activation)
    if activation.alert.level == Alert.Level.YELLOW:
        said = "Only a red alert or a dry run activates the programme."
        raise OutOfTurn(said, clause="ILP Rules, Article III, section 3")
    able = ready(activation, now)
    events = []
    if not able:
        raise OutOfTurn("Nobody who can de-load is waiting for the activation.")
    for call in able:
        call.instructed_at = now
        call.save()
        event = Event.objects.create(
            site=call.site,
            kind=Event.Kind.ACTIVATION,
            call=call,
            start_at=max(activation.start_at, now),
            end_at=activation.end_at,
            cause=f"{activation.alert}: {activation.alert.cause}",
        )
        events.append(event)
        audit.record(actor=actor, action="activated", subject=call, now=now, details={"mw": call.mw})
        _owe(call, Party.CUSTOMER, "Confirm receipt of the activation", "D-5", _at_once(now), now)
        title = f"Activated: {call.site} is to de-load {say_mw(call.mw)}, {say_span(event.span)}"
        body = "Confirm receipt now. At the end, load back without further word."
        calls.page_customer(call, "ilp.call.activated", title, body, now)
        inform(call, [Party.SUPPLIER], "ilp.call.activated", title, event.cause, now)
    deadlines.meet(activation, now=now)
    refresh_after(events, now)
    return Outcome(f"{counted(len(able), 'facility', 'facilities')} activated.", {"activated": len(able)})


@transaction.atomic
def stand_down(*, actor: Actor, activation: Activation, reason: str, now: datetime) -> None:
    """The time instructed until now is still paid."""
    _begin(actor, activation, now)
    for call in activation.calls.all():
        if call.is_standing:
            calls.release(call, reason, now)
    activation.stood_down_at = now
    audit.record(actor=actor, action="stood down", subject=activation, now=now, details={"reason": reason})
    _close(activation, now)


def _close(activation: Activation, now: datetime) -> None:
    """Each customer and its supplier get the record (ILP Rules, Article III, section 3; ILP Protocol D-8)."""
    activation.closed_at = now
    activation.save()
    deadlines.drop(activation, now=now)
    for call in activation.calls.all():
        deadlines.drop(call, now=now)
        if activation.alert.level == Alert.Level.YELLOW:
            continue
        call.record_sent_at = now
        call.save()
        title = f"Record of the activation: {call}"
        body = f"{letters.participation(call)} The cause: {activation.alert.cause}"
        record = letters.activation_record(call, now)
        inform(call, OTHERS, "ilp.call.recorded", title, body, now, document=record)
        if call.site.agreement.supplier_id and is_supplied_during(call.site, activation.span):
            _owe(call, Party.SUPPLIER, "Confirm receipt of the record", "D-8", _at_once(now), now)


def close_ended(now: datetime) -> None:
    ended = Activation.objects.filter(closed_at=None, end_at__lte=now)
    if ended.exists():
        lock_until_commit("ilp")
        for activation in ended.order_by("id"):
            _close(activation, now)
