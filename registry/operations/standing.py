"""A participant's standing in the WESM (Retail Rules 2.6)."""

from datetime import date, datetime

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level, Refusal, counted
from core.market.time import say_date
from core.models import Organisation
from core.storage.locks import lock_until_commit
from registry.models import Standing
from registry.participants.eligibility import standing_on
from registry.queries import supplied_by


class StandingUnchanged(Refusal):
    """The participant has that standing already, or has none to lose."""


@transaction.atomic
def change_standing(
    *, actor: Actor, participant: Organisation, status: str, start_date: date, reason: str, now: datetime
) -> Outcome:
    """Admit, suspend, reinstate or de-register. It moves no customer: a last-resort event does that."""
    actor.require("participants.change")
    lock_until_commit("registry")
    before = standing_on(participant, start_date)
    if before == status or (not before and status != Standing.Status.MEMBER):
        status_then = before or "not a member"
        raise StandingUnchanged(f"{participant.name} is {status_then} on {say_date(start_date)}.")
    standing = participant.standings.create(status=status, start_date=start_date, reason=reason)
    details = {"to": str(standing), "reason": reason}
    audit.record(actor=actor, action="changed standing", subject=participant, now=now, details=details)
    said = f"{participant.name}: {standing.get_status_display()} from {say_date(start_date)}"
    notices.notify(
        to=[participant],
        right="participants.view",
        kind="participant.standing",
        subject=participant,
        title=said,
        body=reason,
        link=f"/participants/{participant.pk}/",
        now=now,
    )
    outcome = Outcome(f"{said}.")
    supplied = supplied_by(participant).overlapping(start_date, date.max).count()
    if supplied and status != Standing.Status.MEMBER:
        facilities = counted(supplied, "facility", "facilities")
        warning = f"It still supplies {facilities}. Consider a last-resort event."
        outcome.findings.append(Finding(warning, Level.WARNING))
    return outcome
