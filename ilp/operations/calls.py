"""A customer's answers to a call, by its own hand or by telephone."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.notices import deadlines
from core.storage.locks import lock_until_commit
from ilp.models import Call, Event, PhoneCall
from ilp.operations.compensation import refresh_after
from ilp.operations.faults import wrong
from ilp.papers.wording import say_mw, say_time
from ilp.programme.messages import inform, inform_administrators
from ilp.programme.parties import OutOfTurn, Party, begin, require_party

RECEIPT, RECORD_RECEIPT = "ilp.receipt", "ilp.record-receipt"


def page_customer(call: Call, kind: str, title: str, body: str, now: datetime) -> None:
    """By inbox and e-mail. The administrator's webhooks get the text and the numbers, for an SMS gateway."""
    agreement = call.site.agreement
    data = {"facility": call.site.code, "step": call.step, "mw": call.mw}
    inform(call, [Party.CUSTOMER], kind, title, body, now, data=data)
    if phones := [contact.phone for contact in agreement.contacts.all() if contact.party == Party.CUSTOMER]:
        heading = f"SMS for {call.site}: {', '.join(phones)}"
        text = f"{title}. {body}"
        sms = {**data, "phones": phones, "text": text}
        inform_administrators(call, [agreement.administrator], "ilp.sms", heading, text, now, data=sms)


def _begin(actor: Actor, call: Call, party: Party = Party.CUSTOMER) -> None:
    begin(actor, "ilp.act", call)
    require_party(actor, call.site.agreement, party)


def _require_open(call: Call, now: datetime) -> None:
    if not call.is_open(now):
        raise OutOfTurn(f"This call is closed: its status is “{call.status_at(now)}”.")


def _note_receipt(call: Call, now: datetime) -> None:
    """Any answer shows that the latest notice was received."""
    call.received_at = call.received_at or now
    if call.instructed_at:
        call.instruction_received_at = call.instruction_received_at or now
    call.save()
    deadlines.meet(call, RECEIPT, now=now)


def _cut_short(call: Call, now: datetime) -> None:
    event = Event.objects.filter(call=call, withdrawn_at=None, end_at__gt=now).first()
    if event is None:
        return
    instructed = Event(site=event.site, start_at=event.start_at, end_at=event.end_at)
    if now <= event.start_at:
        event.withdrawn_at = now
    else:
        event.end_at = now
    event.save()
    refresh_after([instructed], now)


@transaction.atomic
def confirm_receipt(*, actor: Actor, call: Call, now: datetime) -> None:
    """A-2 to D-2, and D-5."""
    _begin(actor, call)
    _require_open(call, now)
    _note_receipt(call, now)
    audit.record(actor=actor, action="confirmed receipt of", subject=call, now=now)


def _accept(actor: Actor, call: Call, mw: Decimal | None, now: datetime) -> None:
    if call.instructed_at:
        raise OutOfTurn("The facility has already been activated.")
    most = call.site.available_mw or call.mw
    if mw and mw > most:
        raise wrong("mw", f"The facility has declared {say_mw(most)} as available (ILP Agreement 3.2).")
    call.accepted_at, call.mw = now, mw or call.mw
    _note_receipt(call, now)
    audit.record(actor=actor, action="committed to", subject=call, now=now, details={"mw": call.mw})


@transaction.atomic
def accept(*, actor: Actor, call: Call, mw: Decimal | None = None, now: datetime) -> None:
    _begin(actor, call)
    _require_open(call, now)
    _accept(actor, call, mw, now)


def _decline(actor: Actor, call: Call, reason: str, now: datetime) -> None:
    call.declined_at, call.reason = now, reason
    _note_receipt(call, now)
    _cut_short(call, now)
    audit.record(actor=actor, action="declined", subject=call, now=now, details={"reason": reason})
    to = [Party.ADMINISTRATOR, Party.SUPPLIER] if call.instructed_at else [Party.ADMINISTRATOR]
    title = f"{call.site} cannot de-load {say_mw(call.mw)}"
    inform(call, to, "ilp.call.declined", title, reason, now)


@transaction.atomic
def decline(*, actor: Actor, call: Call, reason: str, now: datetime) -> None:
    """A-3 to D-3. A later word, as in an emergency (ILP Agreement 3.3), is taken and marked late."""
    _begin(actor, call)
    _require_open(call, now)
    _decline(actor, call, reason, now)


@transaction.atomic
def log_phone_call(
    *,
    actor: Actor,
    call: Call,
    contact: str,
    result: str,
    mw: Decimal | None = None,
    note: str = "",
    now: datetime,
) -> None:
    _begin(actor, call, Party.ADMINISTRATOR)
    _require_open(call, now)
    if result == PhoneCall.Result.UNABLE and not note:
        raise wrong("note", f"Give the customer's reason (ILP Protocol {call.step}-3).")
    call.phone_calls.create(called_at=now, caller=actor.name, contact=contact, result=result, note=note)
    audit.record(actor=actor, action="telephoned about", subject=call, now=now, details={"result": result})
    if result == PhoneCall.Result.UNABLE:
        _decline(actor, call, note, now)
    elif result == PhoneCall.Result.ABLE and not call.instructed_at:
        _accept(actor, call, mw, now)
    elif result != PhoneCall.Result.UNANSWERED:
        # Told by telephone, a customer that cannot de-load says so at once.
        call.decline_due_at = min(call.decline_due_at, now)
        _note_receipt(call, now)


def _tell_progress(actor: Actor, call: Call, kind: str, did: str, now: datetime) -> None:
    audit.record(actor=actor, action=f"{did} in", subject=call, now=now)
    title = f"{call.site} {did} at {say_time(now)}"
    inform(call, [Party.SUPPLIER, Party.ADMINISTRATOR], kind, title, f"It committed {say_mw(call.mw)}.", now)


@transaction.atomic
def begin_deloading(*, actor: Actor, call: Call, now: datetime) -> None:
    """D-6."""
    _begin(actor, call)
    _require_open(call, now)
    if not call.instructed_at:
        said = "Wait for the activation: de-loading without an instruction is not paid."
        raise OutOfTurn(said, clause="ILP Agreement 3")
    if call.began_at:
        raise OutOfTurn("You have already said so.")
    call.began_at = now
    _note_receipt(call, now)
    _tell_progress(actor, call, "ilp.call.began", "began de-loading", now)


@transaction.atomic
def begin_reloading(*, actor: Actor, call: Call, now: datetime) -> None:
    """D-7."""
    _begin(actor, call)
    if not call.began_at or call.reloaded_at:
        raise OutOfTurn("The facility is not de-loading.")
    call.reloaded_at = now
    call.save()
    _tell_progress(actor, call, "ilp.call.reloading", "began loading back", now)


@transaction.atomic
def confirm_record(*, actor: Actor, call: Call, now: datetime) -> None:
    """D-8."""
    _begin(actor, call, Party.SUPPLIER)
    if not call.record_sent_at or call.record_received_at:
        raise OutOfTurn("No record waits for your receipt.")
    call.record_received_at = now
    call.save()
    deadlines.meet(call, RECORD_RECEIPT, now=now)
    audit.record(actor=actor, action="confirmed receipt of the record of", subject=call, now=now)


def release(call: Call, reason: str, now: datetime) -> None:
    call.released_at, call.reason = now, reason
    call.save()
    deadlines.drop(call, now=now)
    _cut_short(call, now)
    title = f"Stand down: {call.site} is not to de-load any further"
    page_customer(call, "ilp.call.released", title, reason, now)


def release_uncovered(now: datetime) -> None:
    """Release those whose agreement has stopped, or will have before their activation ends."""

    def uncovered() -> list[tuple[Call, str]]:
        rows = Call.objects.filter(
            declined_at=None, released_at=None, activation__closed_at=None, activation__end_at__gt=now
        )
        found = []
        rows = rows.select_related("activation", "site__agreement")
        for call in rows.prefetch_related("site__agreement__suspensions"):
            status = call.site.status_during((max(now, call.activation.start_at), call.activation.end_at))
            if status != "in force":
                found.append((call, status))
        return found

    if uncovered():
        lock_until_commit("ilp")
        for call, status in uncovered():
            release(call, f"The agreement is {status} (ILP Agreement 11).", now)
