"""A supplier's whole portfolio passes to another from a date, with its future supply and its open cases."""

from datetime import date, datetime

from django.db import transaction
from django.db.models import Q

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, counted
from core.market.roles import SUPPLIERS
from core.market.time import say_date
from core.models import Deadline, Organisation
from core.storage.locks import lock_until_commit
from registry.operations.directory import Directory
from registry.participants.eligibility import why_it_has_left, why_not_licensed
from registry.rules.ledger import Entry, Kind
from registry.supply.ledgers import put_for_supplier
from switching.models import ContractEnd, Merger, SwitchRequest
from switching.operations import hindrances
from switching.operations.decisions import enter_supply
from switching.rules.workflow import OPEN, OutOfTurn, State
from switching.workflow import parties
from switching.workflow.timeline import INSIDE, announce, note, tell


@transaction.atomic
def merge(*, actor: Actor, supplier: str, successor: str, date: date, reason: str, now: datetime) -> Outcome:
    """Drafts do not pass, since their signatures name the supplier."""
    actor.require("switches.decide")
    lock_until_commit("registry")
    faults = Faults()
    directory = Directory(actor, faults)
    named = directory.participant(0, "successor", successor, SUPPLIERS)
    giver = parties.found_or_refused(
        directory.participant(0, "supplier", supplier, SUPPLIERS), faults, "supplier"
    )
    taker = parties.found_or_refused(named, faults, "successor")
    if giver == taker:
        faults.at(0, "successor", "This is the supplier itself.")
    for cause in why_not_licensed(taker, SUPPLIERS, date) + why_it_has_left(taker, date):
        faults.at(0, "successor", cause)
    for cause in why_it_has_left(giver, date.max):
        faults.at(0, "supplier", f"{cause} If that is wrong, strike it out first.")
    faults.refuse()

    merger = Merger.objects.create(supplier=giver, successor=taker, date=date, reason=reason, recorded_at=now)
    is_alive = Q(status__in=OPEN | {State.EFFECTIVE}) | Q(hindered_at__isnull=False)
    merger.requests.set(SwitchRequest.objects.filter(is_alive, supplier=giver, effective_date__gte=date))
    merger.contract_ends.set(
        ContractEnd.objects.filter(supplier=giver, last_date__gte=date, withdrawn_at=None)
    )
    source = audit.key_of(merger)
    entry = Entry(Kind.MERGER, date, supplier_id=giver.pk, successor_id=taker.pk, source=source)
    why = "A supplier's portfolio has passed to another"
    count = put_for_supplier(actor=actor, source=source, entry=entry, reason=why, now=now, tells=True)
    requests = _hand_cases(merger, giver, taker, actor, now)
    if not count and not requests:
        raise OutOfTurn(f"{giver.name} supplies no facility from {say_date(date)}, and has no open request.")
    what = f"{counted(count, 'facility', 'facilities')} and {counted(requests, 'switch request')}"
    said = f"From {say_date(date)}, {taker.name} takes {what} from {giver.name}."
    details = {"facilities": count, "requests": requests, "reason": reason}
    audit.record(actor=actor, action="recorded", subject=merger, now=now, details=details)
    announce(merger, [giver, taker], "merger.recorded", str(merger), said, now, INSIDE)
    figures = {"facilities": count, "requests": requests}
    return Outcome(said, figures, link=merger.get_absolute_url(), id=merger.pk)


@transaction.atomic
def strike_out(*, actor: Actor, merger: Merger, correction_reason: str, now: datetime) -> Outcome:
    """What the successor has won by itself since stays with it."""
    actor.require("switches.decide")
    lock_until_commit("registry")
    if not Merger.objects.filter(pk=merger.pk, struck_at=None).update(struck_at=now):
        raise OutOfTurn("The merger is struck out already.")
    if later := Merger.objects.filter(
        struck_at=None, pk__gt=merger.pk, requests__in=merger.requests.all()
    ).first():
        raise OutOfTurn(f"Some of its requests have passed on since. Strike out this first: {later}.")
    _hand_cases(merger, merger.successor, merger.supplier, actor, now)
    why = "The transfer of a supplier's portfolio is struck out"
    put_for_supplier(actor=actor, source=audit.key_of(merger), entry=None, reason=why, now=now, tells=True)
    audit.record(
        actor=actor, action="struck out", subject=merger, now=now, details={"reason": correction_reason}
    )
    to = [merger.supplier, merger.successor]
    announce(merger, to, "merger.struck-out", f"{merger} is struck out", correction_reason, now, INSIDE)
    return Outcome(f"The merger is struck out, and {merger.supplier.name} has its portfolio as before.")


def _hand_cases(merger: Merger, giver: Organisation, taker: Organisation, actor: Actor, now: datetime) -> int:
    merger.contract_ends.filter(supplier=giver).update(supplier=taker)
    requests = list(merger.requests.filter(supplier=giver).order_by("id"))
    for request in requests:
        request.supplier = taker
        request.save(update_fields=["supplier"])
        owed = Deadline.objects.open().filter(subject_key=audit.key_of(request), right=INSIDE)
        owed.filter(organisation=giver).update(organisation=taker)
        if request.status in (State.APPROVED, State.EFFECTIVE):
            enter_supply(request, actor, now)
        said = f"It passes from {giver.name} to {taker.name}, with the portfolio."
        note(request, actor, said, now)
        to = [taker, *parties.contacts_of(request)]
        tell(request, to, "passed", "It has another new supplier", said, now, right=INSIDE)
    if requests:
        hindrances.follow_fitness(actor=actor, from_dates={taker.pk: merger.date}, now=now)
    return len(requests)
