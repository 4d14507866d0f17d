"""Disputes, which go to the ERC if the parties do not settle them (ILP Agreement 9)."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor, Channel
from core.market.refusals import NotAllowed
from core.market.roles import Role
from core.market.time import DAY, market_date, say_date
from core.notices import deadlines
from core.storage.locks import lock_until_commit
from core.storage.rulebook import Rulebook
from ilp.models import Agreement, Dispute, Statement
from ilp.models.statements import NOTHING
from ilp.operations.faults import wrong
from ilp.operations.statements import follow_payment, payment_date
from ilp.papers.wording import say_php
from ilp.programme.messages import EVERYONE, inform, owe
from ilp.programme.parties import OutOfTurn, acting_for, begin, parties_of, require_any_party

CLAUSE = "ILP Agreement 9"


@transaction.atomic
def raise_dispute(
    *,
    actor: Actor,
    agreement: Agreement | None = None,
    statement: Statement | None = None,
    amount_php: Decimal | None = None,
    reason: str,
    now: datetime,
) -> Dispute:
    """About an agreement, or about one of its statements, from which the amount is then kept back."""
    agreement = statement.agreement if statement else agreement
    if agreement is None:
        raise wrong("agreement", "Name the agreement or the statement that is in dispute.")
    begin(actor, "ilp.act", statement or agreement)
    require_any_party(actor, agreement)
    if statement and not statement.sent_at:
        raise OutOfTurn("This computation has not been sent.")
    if statement and amount_php and amount_php > abs(statement.payable_php):
        raise wrong("amount_php", f"Only {say_php(abs(statement.payable_php))} is unpaid and undisputed.")
    today = market_date(now)
    dispute = agreement.disputes.create(
        statement=statement,
        amount_php=amount_php or NOTHING,
        raised_by=actor.organisation,
        reason=reason,
        raised_at=now,
        last_date=today + DAY * Rulebook.load().on(today).count("ilp.dispute_period"),
    )
    audit.record(actor=actor, action="raised", subject=dispute, now=now, details={"reason": reason})
    body = f"{reason} If it is not settled by {say_date(dispute.last_date)}, it goes to the ERC ({CLAUSE})."
    title = f"Notice of dispute from {actor.organisation.name}"
    inform(dispute, EVERYONE, "ilp.dispute.raised", title, body, now)
    due = deadlines.Due.on(dispute.last_date)
    for party in parties_of(agreement):
        if acting_for(agreement, party) == party:
            owe(agreement, party, "ilp.dispute", dispute, "Settle the dispute", CLAUSE, due, now)
    if statement:
        follow_payment(statement, now)
    return dispute


def may_resolve(actor: Actor, dispute: Dispute) -> bool:
    is_regulator = actor.holds(Role.ERC) and bool(dispute.elevated_at)
    return not dispute.resolved_at and (is_regulator or dispute.raised_by_id == actor.organisation.pk)


@transaction.atomic
def resolve(*, actor: Actor, dispute: Dispute, resolution: str, now: datetime) -> None:
    """What was kept back is payable again, on a new period. A changed figure follows as an adjustment."""
    begin(actor, "ilp.dispute")
    elevate_unsettled(now)
    dispute.refresh_from_db()
    if dispute.resolved_at:
        raise OutOfTurn("This dispute has been resolved.")
    if not may_resolve(actor, dispute):
        raise NotAllowed("Only the party that raised a dispute, or the ERC once it has it, can close it.")
    statement = dispute.statement
    if statement and statement.payment_due_date and dispute.amount_php and not statement.payable_php:
        statement.payment_due_date = payment_date(statement, market_date(now))
        statement.save()
    dispute.resolved_at, dispute.resolution = now, resolution
    dispute.save()
    deadlines.meet(dispute, now=now)
    audit.record(actor=actor, action="resolved", subject=dispute, now=now, details={"resolution": resolution})
    title = f"{dispute} is resolved by {actor.organisation.name}"
    inform(dispute, EVERYONE, "ilp.dispute.resolved", title, resolution, now)
    if statement:
        follow_payment(statement, now)


def elevate_unsettled(now: datetime) -> None:
    unsettled = Dispute.objects.filter(resolved_at=None, elevated_at=None, last_date__lt=market_date(now))
    if not unsettled.exists():
        return
    lock_until_commit("ilp")
    for dispute in unsettled.order_by("id"):
        dispute.elevated_at = now
        dispute.save()
        deadlines.drop(dispute, now=now)
        portal = Actor.operator(Channel.SCHEDULE)
        audit.record(actor=portal, action="raised to the ERC", subject=dispute, now=now)
        kind = "ilp.dispute.elevated"
        title = f"{dispute} is raised to the ERC"
        body = f"The parties did not settle it by {say_date(dispute.last_date)} ({CLAUSE}). {dispute.reason}"
        inform(dispute, parties_of(dispute.agreement), kind, title, body, now)
        erc = notices.holders_of(Role.ERC)
        notices.notify(
            to=erc, right="ilp.dispute", kind=kind, subject=dispute, title=title, body=body, now=now
        )
