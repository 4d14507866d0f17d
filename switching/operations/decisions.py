"""The ways in which a request ends: approval, disapproval, withdrawal, cancellation and reversal."""

from collections.abc import Iterable
from datetime import datetime

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import NotAllowed, Refusal
from core.market.roles import Role
from core.market.time import DAY, market_date, say_date
from core.models import Upload
from core.notices import deadlines
from core.storage.locks import lock_until_commit
from registry.rules.ledger import Entry, Kind
from registry.supply.ledgers import put
from registry.supply.terms import supplier_on
from switching.models import SwitchRequest
from switching.models.requests import UTILITY_KINDS
from switching.operations.filing import CannotSwitch
from switching.rules.workflow import Event, OutOfTurn, State, after, allows
from switching.workflow import parties, preflight
from switching.workflow.progress import APPROVAL, advance, catch_up, close_all, taken_up
from switching.workflow.timeline import INSIDE, move, note, start_step, tell

WITHDRAWAL = "switch.withdrawal"


class NoGroundToDisapprove(Refusal):
    """Only the utility is in default."""


class NeedsAgreement(Refusal):
    """An approved switch is withdrawn only with the customer's agreement."""


@transaction.atomic
def approve(*, actor: Actor, request: SwitchRequest, now: datetime) -> None:
    """The registry has the new supply from now, so it takes effect at midnight whether or not a worker runs."""
    request = taken_up(actor, "switches.decide", request, now)
    after(request.status, Event.APPROVE)
    advance(request, now)
    if obstacles := preflight.standing_obstacles(request, market_date(now)):
        raise CannotSwitch(obstacles)
    facility, effective = request.facility, request.effective_date
    request.incumbent = supplier_on(facility, effective - DAY)
    said = f"The switch is approved, and takes effect at 00:00 on {say_date(effective)}."
    deadlines.meet(request, APPROVAL, now=now)
    move(request, Event.APPROVE, actor, now, said)
    enter_supply(request, actor, now)
    title = "Confirmation of a switch"
    body = f"{said} (Retail Rules 3.2.2.2 and 3.2.2.3)"
    tell(request, parties.everyone(request), "approved", title, body, now, is_formal=True)


def enter_supply(request: SwitchRequest, actor: Actor, now: datetime) -> None:
    source = audit.key_of(request)
    entry = Entry(
        Kind.SWITCH, request.effective_date, None, request.supplier_id, request.member_id, source=source
    )
    reason = f"{request} was approved"
    put(actor=actor, facility=request.facility, source=source, entry=entry, reason=reason, now=now)


@transaction.atomic
def disapprove(*, actor: Actor, request: SwitchRequest, reason: str, now: datetime) -> None:
    """The reason goes to every party, the incumbent too."""
    request = taken_up(actor, "switches.decide", request, now)
    after(request.status, Event.DISAPPROVE)
    unmet = request.shortcomings.filter(closed_at=None)
    has_other_ground = (
        not request.assessed_at
        or unmet.exclude(kind__in=UTILITY_KINDS).exists()
        or deadlines.of(request, "switch.new_date").overdue(now).exists()
        or preflight.standing_obstacles(request, market_date(now))
    )
    if unmet.exists() and not has_other_ground:
        raise NoGroundToDisapprove(
            "The request waits only for the utility, whose default is no ground to disapprove it.",
            clause="Retail Transactions Manual II.3.2.3",
            remedy="If the supplier is at fault, raise a shortcoming.",
        )
    _end(request, Event.DISAPPROVE, actor, reason, "The request is disapproved", now)


def _end(request: SwitchRequest, event: Event, actor: Actor, reason: str, title: str, now: datetime) -> None:
    was = request.status
    after(was, event)
    if was == State.DRAFT:
        asked = request.attestations.filter(is_current=True, deadline__isnull=False)
        told: list[notices.Recipient] = [
            request.supplier,
            *(row.deadline.owed_by for row in asked if row.deadline),
        ]
    else:
        told = parties.everyone(request)
    request.reason = reason
    move(request, event, actor, now, f"{title}. {reason}")
    close_all(request, now)
    if was in (State.APPROVED, State.EFFECTIVE):
        source, why = audit.key_of(request), f"{request} was {event}"
        put(actor=actor, facility=request.facility, source=source, entry=None, reason=why, now=now)
    tell(request, told, str(request.status), title, reason, now, is_formal=was != State.DRAFT)


def cancel(request: SwitchRequest, actor: Actor, reason: str, now: datetime) -> None:
    """For another operation, which holds the lock."""
    if allows(request.status, Event.STOP):
        request.hindered_at = now
        _end(request, Event.STOP, actor, reason, "The switch does not take effect", now)
    else:
        _end(request, Event.CANCEL, actor, reason, "The request is cancelled", now)


def cancel_all(requests: Iterable[SwitchRequest], actor: Actor, reason: str, now: datetime) -> int:
    """Those that have not ended or taken effect meanwhile. Returns how many."""
    cancelled = 0
    for request in requests:
        catch_up(request, now)
        if allows(request.status, Event.CANCEL):
            cancel(request, actor, reason, now)
            cancelled += 1
    return cancelled


@transaction.atomic
def withdraw(
    *, actor: Actor, request: SwitchRequest, reason: str, agreement: Upload | None = None, now: datetime
) -> Outcome:
    request = taken_up(actor, "switches.file", request, now)
    parties.only(parties.is_supplier(actor, request.supplier), "the new supplier")
    request.withdrawal_agreement = agreement
    if request.status != State.APPROVED or agreement:
        _end(request, Event.WITHDRAW, actor, reason, "The request is withdrawn", now)
        return Outcome("The request is withdrawn.")
    customer = parties.customer_of(request)
    if customer is None:
        said = "An approved switch is withdrawn only if the customer agrees."
        raise NeedsAgreement(said, remedy="Upload its signed agreement.")
    request.withdrawal_asked_at, request.reason = now, reason
    request.save()
    note(request, actor, f"The customer is asked to agree to a withdrawal. {reason}", now)
    deadlines.drop(request, WITHDRAWAL, now=now)
    start_step(request, WITHDRAWAL, now, party=customer)
    tell(request, [customer], "withdrawal-asked", "The supplier asks to withdraw", reason, now, right=INSIDE)
    return Outcome("The customer has been asked to agree. Until it does, the switch stands.")


@transaction.atomic
def answer_withdrawal(*, actor: Actor, request: SwitchRequest, agrees: bool, now: datetime) -> None:
    request = taken_up(actor, "switches.choose", request, now)
    parties.only(parties.is_its_customer(actor, request), "the customer")
    if request.status != State.APPROVED or request.withdrawal_asked_at is None:
        raise OutOfTurn("No withdrawal waits for your answer.")
    deadlines.meet(request, WITHDRAWAL, now=now)
    if agrees:
        _end(request, Event.WITHDRAW, actor, request.reason, "The request is withdrawn", now)
        return
    request.withdrawal_asked_at, request.reason = None, ""
    request.save()
    said = "The customer does not agree to a withdrawal."
    note(request, actor, said, now)
    tell(request, [request.supplier], "withdrawal-refused", "The switch stands", said, now, right=INSIDE)


@transaction.atomic
def propose_reversal(*, actor: Actor, request: SwitchRequest, reason: str, now: datetime) -> None:
    request = taken_up(actor, "switches.decide", request, now)
    after(request.status, Event.REVERSE)
    if actor.person is None:
        raise NotAllowed("A reversal needs two officers who are signed in.")
    request.reversal_proposed_by, request.reason = actor.person, reason
    request.save()
    note(request, actor, f"A reversal is proposed. {reason}", now)
    title = "A reversal needs a second officer"
    tell(request, notices.holders_of(Role.CRB), "reversal-proposed", title, reason, now)


@transaction.atomic
def confirm_reversal(*, actor: Actor, request: SwitchRequest, now: datetime) -> None:
    """History keeps the switch and its reversal, and each settled period that it touches is marked."""
    actor.require("switches.decide")
    lock_until_commit("registry")
    request = taken_up(actor, "switches.decide", request, now)
    if request.reversal_proposed_by is None:
        raise OutOfTurn("No reversal has been proposed.")
    if actor.person in (None, request.reversal_proposed_by):
        raise NotAllowed("A reversal is confirmed by a second officer.")
    _end(request, Event.REVERSE, actor, request.reason, "The switch is reversed", now)
