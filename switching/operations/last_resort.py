"""A last-resort event (Retail Rules 3.4). Each step takes a whole portfolio at once."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import partial

from django.db import transaction
from django.db.models import QuerySet

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Refusal, counted
from core.market.roles import SUPPLIERS, Role
from core.market.time import market_date, say_date, write_moment
from core.models import Arm, Deadline, Organisation, Upload
from core.notices import deadlines
from core.notices.deadlines import Due
from core.notices.documents import Pairs, issue_document
from core.storage.locks import lock_until_commit
from core.storage.rulebook import Rulebook
from core.tables.cells import is_scientific
from registry.models import Facility, SupplyEntry
from registry.operations.directory import Directory
from registry.participants.eligibility import why_it_has_left, why_not_licensed
from registry.rules.accounts import Accounts
from registry.rules.ledger import Entry, Kind
from registry.supply.ledgers import ledgers_of, market_entries, put_for_supplier, record
from registry.supply.owners import Owners
from switching.models import LastResortEvent, SwitchRequest, Transfer
from switching.operations.decisions import cancel_all
from switching.operations.filing import CannotSwitch
from switching.rules.workflow import OPEN, OutOfTurn, State
from switching.workflow import parties
from switching.workflow.timeline import VIEW, announce, the_portal

Status = Transfer.Status
CLAUSE = "Retail Rules 3.4.3.3"
CHOICE, FILING, APPROVAL = "last-resort.choice", "last-resort.filing", "last-resort.approval"
UNFILED = (Status.NOTIFIED, Status.CHOSEN)


class TooLate(Refusal):
    """The hours for choosing and filing are over."""


@transaction.atomic
def declare(
    *, actor: Actor, supplier: str, transfer_date: date, solr: str = "", reason: str, now: datetime
) -> LastResortEvent:
    """A facility's supplier of last resort is the one named, or else its own utility."""
    actor.require("switches.decide")
    lock_until_commit("registry")
    faults = Faults()
    directory = Directory(actor, faults)
    defaulter = directory.participant(0, "supplier", supplier, SUPPLIERS)
    named = directory.participant(0, "solr", solr, {Role.SOLR})
    if defaulter and defaulter == named:
        faults.at(0, "solr", "This is the supplier that has defaulted.")
    defaulter = parties.found_or_refused(defaulter, faults, "supplier")
    earlier = [
        row for row in market_entries() if row.kind == Kind.DEFAULT and row.supplier_id == defaulter.pk
    ]
    if any(row.last >= transfer_date for row in earlier):
        said = f"{defaulter.name} is the subject of a last-resort event already."
        raise OutOfTurn(said, remedy="If its date is wrong, correct it on that event's page.")
    for cause in why_it_has_left(named, transfer_date) if named else ():
        faults.at(0, "solr", cause)
    faults.refuse()
    pending = SwitchRequest.objects.filter(supplier=defaulter, status__in=OPEN | {State.DRAFT}).order_by("id")
    why = "The new supplier is the subject of a last-resort event (Retail Rules 3.4)."
    cancelled = cancel_all(pending, actor, why, now)
    event = LastResortEvent.objects.create(
        supplier=defaulter,
        solr=named,
        transfer_date=transfer_date,
        reason=reason,
        declared_at=now,
        closes_at=closing_time(now),
    )
    enter_default(event, actor, now)
    count = event.transfers.count()
    if not count and not cancelled:
        raise OutOfTurn(f"{defaulter.name} supplies no facility from {say_date(transfer_date)}.")
    if unfit := set(event.transfers.filter(solr=None).values_list("facility__du__code", flat=True)):
        said = f"Name one, since {', '.join(sorted(unfit))} cannot be the supplier of last resort."
        faults.at(0, "solr", said)
        faults.refuse()
    details = {"facilities": count, "reason": reason}
    audit.record(actor=actor, action="declared", subject=event, now=now, details=details)
    if not count:
        _announce(event, [], now)
    return event


def closing_time(now: datetime) -> datetime:
    return now + timedelta(hours=Rulebook.load().on(market_date(now)).count("last_resort.filing"))


def enter_default(event: LastResortEvent, actor: Actor, now: datetime, *, tells: bool = False) -> None:
    """The registry answers with the facilities that it concerns, through `follow_defaults`."""
    source, day = audit.key_of(event), event.transfer_date
    readmitted = (row.end_date for row in market_entries() if row.source == source and row.last >= day)
    entry = Entry(Kind.DEFAULT, day, next(readmitted, None), event.supplier_id, source=source)
    put_for_supplier(actor=actor, source=source, entry=entry, reason=str(event), now=now, tells=tells)


def follow_defaults(*, defaults: Mapping[int, Mapping[str, date]], now: datetime) -> None:
    """An event has a transfer for just those facilities from which it takes days, whatever is corrected later."""
    for event in LastResortEvent.objects.order_by("id"):
        source = audit.key_of(event)
        days = {pk: own[source] for pk, own in defaults.items() if source in own}
        stored = {row.facility_id: row for row in event.transfers.filter(facility__among=defaults.keys())}
        if void := [row for pk, row in stored.items() if pk not in days and row.status != Status.VOID]:
            Transfer.objects.filter(pk__in=[row.pk for row in void]).update(
                status=Status.VOID, start_date=None
            )
            owed = Deadline.objects.open().filter(subject_key__in=[audit.key_of(row) for row in void])
            owed.update(closed_at=now)
        if days:
            _take_in(event, days, stored, now)
        if void and not event.transfers.filter(status__in=UNFILED).exists():
            deadlines.drop(event, FILING, now=now)


def _take_in(
    event: LastResortEvent, days: Mapping[int, date], stored: Mapping[int, Transfer], now: datetime
) -> None:
    entries = SupplyEntry.objects.standing().filter(kind=Kind.LAST_RESORT, source=audit.key_of(event))
    approved = set(entries.filter(facility__among=days.keys()).values_list("facility", flat=True))
    waiting = Status.NOTIFIED if now < event.closes_at else Status.NOT_FILED
    facilities = Facility.objects.filter(pk__among=days.keys()).select_related("du", "customer")
    added, changed, newcomers = [], [], []
    for facility in facilities.order_by("id"):
        row = stored.get(facility.pk)
        if row is None:
            is_fit = facility.du.holds(Role.SOLR) and facility.du_id != event.supplier_id
            row = Transfer(
                event=event, solr=event.solr or (facility.du if is_fit else None), status=Status.VOID
            )
            added.append(row)
        elif row.start_date != days[facility.pk]:
            changed.append(row)
        row.facility, row.start_date = facility, days[facility.pk]
        if row.status == Status.VOID and facility.pk in approved:
            row.status = Status.TRANSFERRED
        elif row.status == Status.VOID:
            row.status = waiting
            newcomers.append(row)
    Transfer.objects.bulk_create(added, batch_size=2000)
    Transfer.objects.bulk_update(changed, ["start_date", "status"], batch_size=500)
    if newcomers and waiting == Status.NOTIFIED:
        _announce(event, newcomers, now)
    elif newcomers:
        owners = Owners.load()
        to = [party for row in newcomers for party in (row.facility.du, *contacts(row, owners, now))]
        _tell_of_the_unsupplied(event, to, now)


def _day(transfer: Transfer) -> date:
    return transfer.start_date or transfer.event.transfer_date


def contacts(transfer: Transfer, owners: Owners, now: datetime) -> list[notices.Recipient]:
    """Of the owner on the day of the transfer."""
    return notices.arms([Role.CC], *owners.contacts(transfer.facility, _day(transfer), market_date(now)))


def carriers(transfers: Sequence[Transfer]) -> list[notices.Recipient]:
    """Their suppliers of last resort and their utilities."""
    solrs, utilities = [row.solr for row in transfers], [row.facility.du for row in transfers]
    return [*notices.arms([Role.SOLR], *solrs), *notices.arms([Role.DU], *utilities)]


def _tell_of_the_unsupplied(event: LastResortEvent, to: Sequence[notices.Recipient], now: datetime) -> None:
    title = f"{event}: facilities are left without a supplier"
    body = "Until they switch, their energy falls in their utility's remainder."
    word = partial(
        notices.drafts, right=VIEW, kind="last-resort.closed", subject=event, title=title, body=body, now=now
    )
    everyone = [the_portal().organisation, *to]
    with_list = [
        party for party in everyone if isinstance(party, Organisation) and party.holds(Role.CRB, Role.DU)
    ]
    customers = [party for party in everyone if party not in with_list]
    notices.issue(
        word(to=notices.arms([Role.CRB, Role.DU], *with_list), link="/unsupplied/") + word(to=customers)
    )


def _announce(event: LastResortEvent, transfers: Sequence[Transfer], now: datetime) -> None:
    title = "Notice of a last-resort event"
    name = event.supplier.name
    when, until = say_date(event.transfer_date), write_moment(event.closes_at)
    body = (
        f"{name} no longer supplies its customers from 00:00 on {when} (Retail Rules 3.4.2). Each customer"
        f" may choose the supplier of last resort, which must file their joint attestation before {until} ({CLAUSE})."
    )
    facts = {
        "Defaulting supplier": name,
        "Reason": event.reason,
        "Transfer date": when,
        "Filing closes": until,
    }
    issuer = the_portal().organisation.name
    document = issue_document(
        series="LR", issuer=issuer, title=title, subject=event, blocks=[body, Pairs(facts)], now=now
    )
    word = partial(notices.drafts, right=VIEW, kind="last-resort.declared", document=document, now=now)
    owing = partial(
        deadlines.planned, right=VIEW, clause=CLAUSE, due=Due(event.closes_at), overseer=Role.CRB, now=now
    )
    deadlines.drop(event, FILING, now=now)
    unfiled = event.transfers.filter(status__in=UNFILED).select_related("solr")
    solrs = Counter(transfer.solr for transfer in unfiled if transfer.solr)
    to = [
        Arm(event.supplier, SUPPLIERS),
        *notices.arms([Role.SOLR], *solrs),
        *notices.arms([Role.DU], *(transfer.facility.du for transfer in transfers)),
    ]
    drafts = word(to=to, subject=event, title=f"{title}: {name}", body=body)
    owed = [
        owing(
            kind=FILING,
            subject=event,
            organisation=Arm(solr, frozenset({Role.SOLR})),
            task=f"File for {counted(count, 'customer')}",
        )
        for solr, count in solrs.items()
    ]
    owners = Owners.load()
    for transfer in transfers:
        facility = transfer.facility
        own = f"{body} The supplier of last resort for account {facility} is {(transfer.solr or facility.du).name}."
        drafts += word(
            to=contacts(transfer, owners, now),
            subject=transfer,
            title=f"{title}: account {facility}",
            body=own,
        )
        if customer := owners.on(facility, _day(transfer)):
            task = "Choose whether the supplier of last resort serves you"
            owed.append(
                owing(kind=CHOICE, subject=transfer, organisation=Arm(customer, parties.CUSTOMER), task=task)
            )
    Deadline.objects.bulk_create(owed, batch_size=2000)
    notices.issue(drafts)


def _check_time(event: LastResortEvent, now: datetime) -> None:
    if now >= event.closes_at:
        said = f"Too late: filing closed at {write_moment(event.closes_at)}."
        raise TooLate(said, clause=CLAUSE, remedy="An ordinary switch is still possible.")


@transaction.atomic
def choose(*, actor: Actor, transfer: Transfer, accepts: bool, now: datetime) -> None:
    """A yes is the customer's half of the joint attestation."""
    actor.require("switches.choose")
    parties.only(parties.is_customer(actor, transfer.facility, _day(transfer)), "the customer")
    lock_until_commit("registry")
    _check_time(transfer.event, now)
    status = Status.CHOSEN if accepts else Status.DECLINED
    unfiled = Transfer.objects.filter(pk=transfer.pk, status__in=[*UNFILED, Status.DECLINED])
    if not unfiled.update(status=status, chosen_at=now, chosen_by=actor.name):
        raise OutOfTurn("The supplier of last resort has already filed, or the event no longer concerns you.")
    audit.record(actor=actor, action="answered", subject=transfer, now=now, details={"choice": status})
    deadlines.meet(transfer, CHOICE, now=now)
    said = f"Account {transfer.facility} has {status} the supplier of last resort"
    to = [transfer.solr, the_portal().organisation]
    announce(transfer, to, f"last-resort.{status}", said, f"{said}.", now)


def _check_accounts(named: set[str], own: QuerySet[Transfer], faults: Faults) -> None:
    unfiled = set(own.filter(status__in=UNFILED).values_list("facility__account_number", flat=True))
    held = Accounts(sorted(unfiled))
    for account in sorted(named - unfiled):
        known = held.rounded_to(account) if is_scientific(account) else held.shortened_to(account)
        hint = f" A spreadsheet may have made it from {' or '.join(known)}." if known else ""
        faults.at(0, "accounts", f"Account {account} is not one that you can still file for.{hint}")


@transaction.atomic
def file_transfers(
    *, actor: Actor, event: LastResortEvent, document: Upload | None = None, accounts: str = "", now: datetime
) -> Outcome:
    """For the customers that chose in the portal and, with a signed document, for those that it covers."""
    actor.require("last-resort.file")
    lock_until_commit("registry")
    _check_time(event, now)
    if obstacles := why_not_licensed(actor.organisation, {Role.SOLR}, market_date(now)):
        raise CannotSwitch(obstacles)
    own = event.transfers.filter(solr=actor.organisation)
    faults = Faults()
    covered = own.filter(status=Status.NOTIFIED)
    named = set(accounts.splitlines()) - {""}
    if named:
        covered = covered.filter(facility__account_number__in=named)
        _check_accounts(named, own, faults)
        if document is None:
            faults.at(0, "document", "Upload the attestation that these customers signed.")
    faults.refuse()
    deadlines.meet_all(covered if document else (), CHOICE, now=now)
    count = covered.update(status=Status.FILED, filed_at=now, document=document) if document else 0
    count += own.filter(status=Status.CHOSEN).update(status=Status.FILED, filed_at=now)
    if not count:
        said = "No customer has chosen you yet."
        raise OutOfTurn(said, remedy="Wait for them, or upload a signed joint attestation.")
    audit.record(actor=actor, action="filed for", subject=event, now=now, details={"facilities": count})
    if not own.filter(status__in=UNFILED).exists():
        deadlines.meet(event, FILING, organisation=actor.organisation, now=now)
    if not deadlines.of(event, APPROVAL).open().exists():
        deadlines.start(
            kind=APPROVAL,
            subject=event,
            organisation=the_portal().organisation,
            right=VIEW,
            task="Approve the transfers",
            clause="Retail Rules 3.2.2.3(b)",
            due=deadlines.in_working_days("switch.approval", now),
            now=now,
        )
    return Outcome(f"Filed for {counted(count, 'customer')}.", {"filed": count})


@transaction.atomic
def decide_transfers(*, actor: Actor, event: LastResortEvent, reason: str = "", now: datetime) -> Outcome:
    """Approve all that are filed, from the declared date. A reason sends back those that rest on a document."""
    actor.require("switches.decide")
    lock_until_commit("registry")
    filed = event.transfers.filter(status=Status.FILED)
    chosen = filed.exclude(document=None) if reason else filed
    transfers = list(chosen.select_related("facility__du", "facility__customer", "solr"))
    if not transfers:
        raise OutOfTurn("No such transfer waits for a decision.")
    decided = Transfer.objects.filter(pk__in=[transfer.pk for transfer in transfers])
    if reason:
        decided.update(status=Status.NOTIFIED, filed_at=None)
        solrs = [transfer.solr for transfer in transfers]
        announce(
            event,
            notices.arms([Role.SOLR], *solrs),
            "last-resort.returned",
            "Your joint attestation is not accepted",
            reason,
            now,
        )
    else:
        decided.update(status=Status.TRANSFERRED)
        _hand_over(event, transfers, actor, now)
    if not filed.exists():
        deadlines.meet(event, APPROVAL, now=now)
    done = "returned" if reason else "approved"
    details = {"facilities": len(transfers), "reason": reason}
    audit.record(actor=actor, action=done, subject=event, now=now, details=details)
    return Outcome(f"{counted(len(transfers), 'transfer')} {done}.", {"decided": len(transfers)})


def _hand_over(event: LastResortEvent, transfers: Sequence[Transfer], actor: Actor, now: datetime) -> None:
    source, before = audit.key_of(event), ledgers_of([transfer.facility_id for transfer in transfers])
    ledgers = {
        row.facility: [
            *before[row.facility_id],
            Entry(Kind.LAST_RESORT, event.transfer_date, supplier_id=row.solr_id, source=source),
        ]
        for row in transfers
    }
    record(actor=actor, ledgers=ledgers, reason=f"{event}: transferred", now=now)
    word = partial(notices.drafts, right=VIEW, kind="last-resort.transferred", now=now)
    body = f"Supply runs from 00:00 on {say_date(event.transfer_date)}, or from the defaulter's first day if later."
    drafts = word(to=carriers(transfers), subject=event, title=f"{event}: transfers approved", body=body)
    owners = Owners.load()
    for row in transfers:
        title = f"Account {row.facility} is now supplied by {row.solr}"
        body = f"Supply runs from 00:00 on {say_date(_day(row))}."
        drafts += word(to=contacts(row, owners, now), subject=row, title=title, body=body)
    notices.issue(drafts)


def _unfiled(now: datetime) -> QuerySet[Transfer]:
    return Transfer.objects.filter(status__in=UNFILED, event__closes_at__lte=now)


def sweep(now: datetime) -> None:
    """When the hours are over, the CRB and the utilities are told who is left."""
    late = Deadline.objects.overdue(now).filter(kind__in=[CHOICE, FILING])
    if not late.exists() and not _unfiled(now).exists():
        return
    lock_until_commit("registry")
    events = set(_unfiled(now).values_list("event", flat=True))
    _unfiled(now).update(status=Status.NOT_FILED)
    late.update(closed_at=now)
    for event in LastResortEvent.objects.filter(pk__in=events):
        left = event.transfers.filter(status__in=[Status.NOT_FILED, Status.DECLINED])
        _tell_of_the_unsupplied(
            event, list(Organisation.objects.filter(pk__in=left.values("facility__du"))), now
        )
