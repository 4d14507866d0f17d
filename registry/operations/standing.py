"""A participant's standing in the WESM (Retail Rules 2.6)."""

from dataclasses import replace
from datetime import date, datetime

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level, Refusal, counted
from core.market.time import DAY, market_date, say_date
from core.models import Organisation
from core.storage.locks import lock_until_commit
from registry.models import Standing
from registry.participants.eligibility import standing_on
from registry.queries import supplied_by
from registry.supply import signals
from registry.supply.ledgers import market_entries, put_for_supplier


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
    _announce(actor, participant, said, reason, start_date, now)
    outcome = Outcome(f"{said}.")
    supplied = supplied_by(participant).overlapping(start_date, date.max).count()
    if supplied and status != Standing.Status.MEMBER:
        facilities = counted(supplied, "facility", "facilities")
        warning = f"It still supplies {facilities}. Consider a last-resort event."
        outcome.findings.append(Finding(warning, Level.WARNING))
    return outcome


@transaction.atomic
def correct_standing(
    *,
    actor: Actor,
    participant: Organisation,
    recorded_date: date,
    start_date: date | None = None,
    correction_reason: str,
    now: datetime,
) -> Outcome:
    """Strike out the standing that is recorded from a day. With `start_date`, it holds from that day instead."""
    actor.require("participants.change")
    lock_until_commit("registry")
    standings = participant.standings.filter(struck_at=None).order_by("start_date", "id")
    wrong = standings.filter(start_date=recorded_date).last()
    if wrong is None:
        days = ", ".join(str(row.start_date) for row in standings) or "none"
        raise StandingUnchanged(f"No standing is recorded from {recorded_date}. The days on record: {days}.")
    wrong.struck_at = now
    wrong.save(update_fields=["struck_at"])
    said = f"{participant.name}: “{wrong.get_status_display()}” from {say_date(recorded_date)} is struck out"
    if start_date:
        participant.standings.create(status=wrong.status, start_date=start_date, reason=wrong.reason)
        said += f", and holds from {say_date(start_date)}"
    details = {"to": said, "reason": correction_reason}
    audit.record(actor=actor, action="corrected standing", subject=participant, now=now, details=details)
    _announce(actor, participant, said, correction_reason, min(recorded_date, start_date or date.max), now)
    return Outcome(f"{said}.")


@transaction.atomic
def readmit(
    *, actor: Actor, participant: Organisation, start_date: date, reason: str, now: datetime
) -> Outcome:
    """After a default or a merger, let a supplier win customers again. Those that it lost stay where they are."""
    actor.require("participants.change")
    lock_until_commit("registry")
    today = market_date(now)
    bars = [each for each in market_entries() if each.supplier_id == participant.pk and each.last >= today]
    if not bars:
        raise StandingUnchanged(f"No last-resort event or merger keeps {participant.name} from supplying.")
    faults = Faults()
    if start_date <= (last := max(today - DAY, *(bar.start_date for bar in bars))):
        faults.at(0, "start_date", f"It must be after {say_date(last)}.")
    faults.refuse()
    said = f"{participant.name} may win customers again from {say_date(start_date)}"
    for bar in bars:
        ended = replace(bar, end_date=start_date - DAY)
        put_for_supplier(actor=actor, source=bar.source, entry=ended, reason=said, now=now, tells=True)
    details = {"from": start_date, "reason": reason}
    audit.record(actor=actor, action="readmitted", subject=participant, now=now, details=details)
    _announce(actor, participant, said, reason, start_date, now)
    return Outcome(f"{said}.")


def _announce(
    actor: Actor, participant: Organisation, title: str, body: str, day: date, now: datetime
) -> None:
    notices.notify(
        to=[participant],
        right="participants.view",
        kind="participant.standing",
        subject=participant,
        title=title,
        body=body,
        link=f"/participants/{participant.pk}/",
        now=now,
    )
    signals.fitness_changed.send(Standing, actor=actor, from_dates={participant.pk: day}, now=now)
