"""A last-resort event that has the wrong date, or never was."""

from datetime import date, datetime

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, counted
from core.market.time import say_date
from core.notices import deadlines
from core.storage.locks import lock_until_commit
from registry.supply.ledgers import put_for_supplier
from registry.supply.owners import Owners
from switching.models import LastResortEvent, SwitchRequest, Transfer
from switching.operations import hindrances
from switching.operations.last_resort import APPROVAL, carriers, closing_time, contacts, enter_default
from switching.rules.workflow import OutOfTurn
from switching.workflow.timeline import announce


def _standing(actor: Actor, event: LastResortEvent) -> LastResortEvent:
    actor.require("switches.decide")
    lock_until_commit("registry")
    event = LastResortEvent.objects.get(pk=event.pk)
    if event.struck_at:
        raise OutOfTurn("The event is struck out.", remedy="Declare a new one.")
    return event


@transaction.atomic
def correct_date(
    *, actor: Actor, event: LastResortEvent, transfer_date: date, correction_reason: str, now: datetime
) -> Outcome:
    """Choices and approvals stand. Customers that it newly takes in get their own hours to choose."""
    event = _standing(actor, event)
    faults, was, closed_at = Faults(), event.transfer_date, event.closes_at
    if transfer_date == was:
        faults.at(0, "transfer_date", "This is the date on record.")
    faults.refuse()
    concerned = event.transfers.exclude(status=Transfer.Status.VOID)
    before = set(concerned.values_list("pk", flat=True))
    event.transfer_date, event.closes_at = transfer_date, closing_time(now)
    event.save()
    enter_default(event, actor, now, tells=True)
    if not concerned.exclude(pk__in=before).exists():
        event.closes_at = closed_at
        event.save()
    said = f"The transfer date is {say_date(transfer_date)}, not {say_date(was)}."
    _tell(event, actor, "corrected", f"{said} {correction_reason}", now)
    return Outcome(f"{said} It concerns {counted(concerned.count(), 'facility', 'facilities')}.")


@transaction.atomic
def strike_out(*, actor: Actor, event: LastResortEvent, correction_reason: str, now: datetime) -> Outcome:
    """The supplier has its facilities as before, and the approved switches to it stand again."""
    event = _standing(actor, event)
    event.struck_at = now
    event.save()
    why = "A last-resort event is struck out"
    put_for_supplier(actor=actor, source=audit.key_of(event), entry=None, reason=why, now=now, tells=True)
    hindrances.restore(SwitchRequest.objects.filter(supplier=event.supplier_id), actor, now)
    deadlines.drop(event, now=now)
    said = "The event never was. A request that it cancelled before approval must be filed anew."
    _tell(event, actor, "struck out", f"{said} {correction_reason}", now)
    return Outcome(f"The event is struck out, and {event.supplier.name} has its facilities as before.")


def _tell(event: LastResortEvent, actor: Actor, done: str, body: str, now: datetime) -> None:
    if not event.transfers.filter(status=Transfer.Status.FILED).exists():
        deadlines.drop(event, APPROVAL, now=now)
    audit.record(actor=actor, action=done, subject=event, now=now, details={"reason": body})
    transfers = list(event.transfers.select_related("solr", "facility__du", "facility__customer"))
    owners = Owners.load()
    to = [*carriers(transfers), *(party for row in transfers for party in contacts(row, owners, now))]
    kind = f"last-resort.{done.replace(' ', '-')}"
    announce(event, [event.supplier, *to], kind, f"{event} is {done}", body, now)
