"""A last-resort event (Retail Rules 3.4). Each step takes a whole portfolio at once."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Refusal, counted
from core.market.roles import SUPPLIERS, Role
from core.market.time import market_date, say_date, write_moment
from core.models import Deadline, Organisation, Upload
from core.notices import deadlines
from core.notices.deadlines import Due
from core.notices.documents import Pairs, issue_document
from core.storage.locks import lock_until_commit
from core.storage.rulebook import Rulebook
from core.tables.cells import is_scientific
from registry.models import Facility
from registry.operations.directory import Directory
from registry.participants.eligibility import why_not_licensed
from registry.queries import supplied_by
from registry.rules import supply
from registry.rules.accounts import Accounts
from registry.supply.terms import rewrite, terms_of
from switching.models import LastResortEvent, SwitchRequest, Transfer
from switching.operations.decisions import cancel
from switching.operations.filing import CannotSwitch
from switching.rules.transitions import OPEN, Event, OutOfTurn, State, allows
from switching.workflow import parties
from switching.workflow.progress import catch_up
from switching.workflow.timeline import VIEW, the_portal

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
    defaulter, named = (
        directory.participant(0, "supplier", supplier, SUPPLIERS),
        directory.participant(0, "solr", solr, {Role.SOLR}),
    )
    if defaulter and defaulter == named:
        faults.at(0, "solr", "This is the supplier that has defaulted.")
    faults.refuse()
    assert defaulter is not None
    cancelled = _cancel_pending(defaulter, actor, now)
    supplied = supplied_by(defaulter).overlapping(transfer_date, date.max).values("facility")
    facilities = list(
        Facility.objects.filter(pk__in=supplied).select_related("du", "customer").order_by("id")
    )
    if not facilities and not cancelled:
        raise OutOfTurn(f"{defaulter.name} supplies no facility from {say_date(transfer_date)}.")
    if lacking := sorted(
        {
            row.du.code
            for row in facilities
            if not named and (row.du == defaulter or not row.du.holds(Role.SOLR))
        }
    ):
        faults.at(0, "solr", f"Name one, since {', '.join(lacking)} cannot be the supplier of last resort.")
        faults.refuse()

    closes_at = now + timedelta(hours=Rulebook.load().on(market_date(now)).count("last_resort.filing"))
    event = LastResortEvent.objects.create(
        supplier=defaulter, transfer_date=transfer_date, reason=reason, declared_at=now, closes_at=closes_at
    )
    before = terms_of([facility.pk for facility in facilities])
    wanted = {
        facility: supply.without_supplier(before[facility.pk], defaulter.pk, transfer_date)
        for facility in facilities
    }
    rewrite(actor=actor, wanted=wanted, reason=str(event), now=now)
    transfers = [
        Transfer(event=event, facility=facility, solr=named or facility.du) for facility in facilities
    ]
    Transfer.objects.bulk_create(transfers, batch_size=2000)
    audit.record(
        actor=actor,
        action="declared",
        subject=event,
        now=now,
        details={"facilities": len(transfers), "reason": reason},
    )
    _announce(event, transfers, now)
    return event


def _cancel_pending(defaulter: Organisation, actor: Actor, now: datetime) -> int:
    cancelled = 0
    for request in SwitchRequest.objects.filter(supplier=defaulter, status__in=OPEN | {State.DRAFT}).order_by(
        "id"
    ):
        catch_up(request, now)
        if allows(request.status, Event.CANCEL):
            cancel(
                request,
                actor,
                "The new supplier is the subject of a last-resort event (Retail Rules 3.4).",
                now,
            )
            cancelled += 1
    return cancelled


def _announce(event: LastResortEvent, transfers: Sequence[Transfer], now: datetime) -> None:
    title, when, until = (
        "Notice of a last-resort event",
        say_date(event.transfer_date),
        write_moment(event.closes_at),
    )
    body = (
        f"{event.supplier.name} no longer supplies its customers from 00:00 on {when} (Retail Rules 3.4.2). Each customer"
        f" may choose the supplier of last resort, which must file their joint attestation before {until} ({CLAUSE})."
    )
    facts = Pairs(
        {
            "Defaulting supplier": event.supplier.name,
            "Reason": event.reason,
            "Transfer date": when,
            "Filing closes": until,
        }
    )
    document = issue_document(
        series="LR",
        issuer=the_portal().organisation.name,
        title=title,
        subject=event,
        blocks=[body, facts],
        now=now,
    )
    common: dict[str, Any] = {"right": VIEW, "kind": "last-resort.declared", "document": document, "now": now}
    solrs = Counter(transfer.solr for transfer in transfers if transfer.solr)
    to = [event.supplier, *solrs, *(transfer.facility.du for transfer in transfers)]
    drafts = notices.drafts(
        to=to, subject=event, title=f"{title}: {event.supplier.name}", body=body, **common
    )
    owed = [
        _owed(FILING, event, solr, f"File for {counted(count, 'customer')}", event, now)
        for solr, count in solrs.items()
    ]
    for transfer in transfers:
        facility = transfer.facility
        assert transfer.solr is not None
        own = f"{body} The supplier of last resort for account {facility} is {transfer.solr.name}."
        drafts += notices.drafts(
            to=facility.contacts, subject=transfer, title=f"{title}: account {facility}", body=own, **common
        )
        if facility.customer:
            owed.append(
                _owed(
                    CHOICE,
                    transfer,
                    facility.customer,
                    "Choose whether the supplier of last resort serves you",
                    event,
                    now,
                )
            )
    Deadline.objects.bulk_create(owed, batch_size=2000)
    notices.issue(drafts)


def _owed(
    kind: str,
    subject: Transfer | LastResortEvent,
    party: Organisation,
    task: str,
    event: LastResortEvent,
    now: datetime,
) -> Deadline:
    return deadlines.planned(
        kind=kind,
        subject=subject,
        organisation=party,
        right=VIEW,
        task=task,
        clause=CLAUSE,
        due=Due(event.closes_at),
        overseer=Role.CRB,
        now=now,
    )


def _check_time(event: LastResortEvent, now: datetime) -> None:
    if now >= event.closes_at:
        raise TooLate(
            f"Too late: filing closed at {write_moment(event.closes_at)}.",
            clause=CLAUSE,
            remedy="An ordinary switch is still possible.",
        )


@transaction.atomic
def choose(*, actor: Actor, transfer: Transfer, accepts: bool, now: datetime) -> None:
    """A yes is the customer's half of the joint attestation."""
    actor.require("switches.choose")
    parties.only(parties.is_customer(actor, transfer.facility), "the customer")
    lock_until_commit("registry")
    _check_time(transfer.event, now)
    status = Status.CHOSEN if accepts else Status.DECLINED
    if not Transfer.objects.filter(pk=transfer.pk, status__in=[*UNFILED, Status.DECLINED]).update(
        status=status, chosen_at=now, chosen_by=actor.name
    ):
        raise OutOfTurn("The supplier of last resort has already filed.")
    audit.record(actor=actor, action="answered", subject=transfer, now=now, details={"choice": status})
    deadlines.meet(transfer, CHOICE, now=now)
    said = f"Account {transfer.facility} has {status} the supplier of last resort"
    notices.notify(
        to=[transfer.solr, the_portal().organisation],
        right=VIEW,
        kind=f"last-resort.{status}",
        subject=transfer,
        title=said,
        body=f"{said}.",
        now=now,
    )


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
    own, faults = event.transfers.filter(solr=actor.organisation), Faults()
    covered, named = own.filter(status=Status.NOTIFIED), set(accounts.splitlines()) - {""}
    if named:
        covered = covered.filter(facility__account_number__in=named)
        unfiled = set(own.filter(status__in=UNFILED).values_list("facility__account_number", flat=True))
        accounts_held = Accounts(sorted(unfiled))
        for account in sorted(named - unfiled):
            known = (
                accounts_held.rounded_to(account)
                if is_scientific(account)
                else accounts_held.shortened_to(account)
            )
            hint = f" A spreadsheet may have made it from {' or '.join(known)}." if known else ""
            faults.at(0, "accounts", f"Account {account} is not one that you can still file for.{hint}")
        if document is None:
            faults.at(0, "document", "Upload the attestation that these customers signed.")
    faults.refuse()
    deadlines.meet_all(covered if document else (), CHOICE, now=now)
    count = covered.update(status=Status.FILED, filed_at=now, document=document) if document else 0
    count += own.filter(status=Status.CHOSEN).update(status=Status.FILED, filed_at=now)
    if not count:
        raise OutOfTurn(
            "No customer has chosen you yet.", remedy="Wait for them, or upload a signed joint attestation."
        )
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
    transfers = list(
        (filed.exclude(document=None) if reason else filed).select_related(
            "facility__du", "facility__customer", "solr"
        )
    )
    if not transfers:
        raise OutOfTurn("No such transfer waits for a decision.")
    decided = Transfer.objects.filter(pk__in=[transfer.pk for transfer in transfers])
    solrs = [transfer.solr for transfer in transfers]
    if reason:
        decided.update(status=Status.NOTIFIED, filed_at=None)
        notices.notify(
            to=solrs,
            right=VIEW,
            kind="last-resort.returned",
            subject=event,
            title="Your joint attestation is not accepted",
            body=reason,
            now=now,
        )
    else:
        before = terms_of([transfer.facility_id for transfer in transfers])
        wanted = {
            row.facility: supply.with_last_resort(before[row.facility_id], row.solr_id, event.transfer_date)
            for row in transfers
        }
        rewrite(actor=actor, wanted=wanted, reason=f"{event}: transferred", now=now)
        decided.update(status=Status.TRANSFERRED)
        common: dict[str, Any] = {
            "right": VIEW,
            "kind": "last-resort.transferred",
            "body": f"Supply runs from 00:00 on {say_date(event.transfer_date)}.",
            "now": now,
        }
        drafts = notices.drafts(
            to=[*solrs, *(row.facility.du for row in transfers)],
            subject=event,
            title=f"{event}: transfers approved",
            **common,
        )
        for row in transfers:
            drafts += notices.drafts(
                to=row.facility.contacts,
                subject=row,
                title=f"Account {row.facility} is now supplied by {row.solr}",
                **common,
            )
        notices.issue(drafts)
    if not filed.exists():
        deadlines.meet(event, APPROVAL, now=now)
    audit.record(
        actor=actor,
        action="returned" if reason else "approved",
        subject=event,
        now=now,
        details={"facilities": len(transfers), "reason": reason},
    )
    return Outcome(
        f"{counted(len(transfers), 'transfer')} {'returned' if reason else 'approved'}.",
        {"decided": len(transfers)},
    )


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
        notices.notify(
            to=[the_portal().organisation, *Organisation.objects.filter(pk__in=left.values("facility__du"))],
            right=VIEW,
            kind="last-resort.closed",
            subject=event,
            title=f"{event}: facilities are left without a supplier",
            body="Until they switch, their energy falls in their utility's remainder.",
            link="/unsupplied/",
            now=now,
        )
