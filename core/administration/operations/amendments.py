"""A second officer's decision on a correction."""

from datetime import datetime

from django.db import transaction

from core import catalogue, notices
from core.accounts import audit
from core.accounts.actor import Actor, Channel
from core.forms import cleaned
from core.market.outcome import Outcome
from core.market.refusals import NotAllowed, Refusal
from core.models import Amendment, Membership
from core.registers.amending_act import AmendingAct
from core.registers.amendments import CONFIRM
from core.registers.entry_kind import EntryKind


class NotWaiting(Refusal):
    """The correction has been decided."""


def may_confirm(actor: Actor, amendment: Amendment) -> bool:
    is_another = actor.person is None or actor.person != amendment.person
    return amendment.status == Amendment.Status.WAITING and actor.may(CONFIRM) and is_another


def may_decline(actor: Actor, amendment: Amendment) -> bool:
    is_own = actor.organisation == amendment.organisation and actor.may(amendment.right)
    return amendment.status == Amendment.Status.WAITING and (actor.may(CONFIRM) or is_own)


@transaction.atomic
def confirm(*, actor: Actor, amendment: Amendment, now: datetime) -> Outcome:
    """Do it as the person who entered it, with the rights that they have now."""
    amendment = _waiting(amendment)
    if not may_confirm(actor, amendment):
        raise NotAllowed("A correction is confirmed by an officer other than the person who entered it.")
    member = Membership.objects.filter(person=amendment.person, organisation=amendment.organisation).first()
    if member is None:
        raise NotAllowed(
            f"{amendment.person} no longer acts for {amendment.organisation}.", remedy="Decline it."
        )
    outcome = _done_again(Actor.of(member, Channel.PAGE), amendment, now)
    _decide(actor, amendment, Amendment.Status.STORED, outcome.summary, now)
    return Outcome(f"The correction is stored. {outcome.summary}", findings=outcome.findings)


@transaction.atomic
def decline(*, actor: Actor, amendment: Amendment, reason: str, now: datetime) -> Outcome:
    amendment = _waiting(amendment)
    if not may_decline(actor, amendment):
        raise NotAllowed("Only an officer, or the organisation that entered it, can decline a correction.")
    amendment.decline_reason = reason
    _decide(actor, amendment, Amendment.Status.DECLINED, reason, now)
    return Outcome("The correction is declined, and nothing was changed.")


def _waiting(amendment: Amendment) -> Amendment:
    amendment = Amendment.objects.select_for_update(no_key=True).get(pk=amendment.pk)
    if amendment.status != Amendment.Status.WAITING:
        raise NotWaiting(f"This {amendment.kind} is {amendment.status} already.")
    return amendment


def _done_again(actor: Actor, amendment: Amendment, now: datetime) -> Outcome:
    match catalogue.acts().get(amendment.door) or catalogue.import_kinds().get(amendment.door):
        case AmendingAct() as act:
            row, values = act.find(actor, amendment.subject_id), cleaned(act.form, amendment.answers[0])
            return act.carry_out(actor=actor, row=row, values=values, now=now, confirmed=amendment)
        case EntryKind() as kind:
            return kind.enter(actor=actor, rows=amendment.answers, now=now, confirmed=amendment)
    raise Refusal("This release has no such way to correct.", remedy="Decline it.")


def _decide(actor: Actor, amendment: Amendment, status: str, body: str, now: datetime) -> None:
    amendment.status, amendment.decided_by, amendment.decided_at = status, actor.person, now
    amendment.save()
    action = "confirmed" if status == Amendment.Status.STORED else "declined"
    audit.record(actor=actor, action=action, subject=amendment, now=now)
    notices.notify(
        to=[amendment.organisation],
        right=amendment.right,
        kind=f"amendment.{action}",
        subject=amendment,
        title=f"Your correction is {action}: {amendment.title}",
        body=body,
        now=now,
    )
