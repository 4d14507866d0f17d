"""Participants' licences, and their standing in the WESM (Retail Rules 2.4 and 2.6)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level, Refusal, counted
from core.market.roles import Role
from core.market.time import DAY, market_date, say_date
from core.models import Organisation
from core.notices import deadlines
from core.notices.deadlines import Due
from core.registers.changes import Changes
from core.registers.entry_kind import distinct
from core.storage.locks import lock_until_commit
from core.storage.rulebook import Rulebook
from registry.models import Licence, Standing
from registry.operations.directory import Directory
from registry.participants.eligibility import standing_on
from registry.queries import supplied_by

RENEWAL = "licence.renewal"


class StandingUnchanged(Refusal):
    """The participant has that standing already, or has none to lose."""


@dataclass(frozen=True)
class LicenceEntry:
    participant: str
    role: str
    number: str
    start_date: date
    expiry_date: date
    member_since: date | None = None


@transaction.atomic
def record_licences(*, actor: Actor, entries: Sequence[LicenceEntry], now: datetime) -> Outcome:
    actor.require("participants.change")
    lock_until_commit("registry")
    faults, changes, members = Faults(), Changes(Licence), Changes(Standing)
    directory, holders = Directory(actor, faults), set()
    stored = {
        (row.organisation_id, row.role, row.number): row
        for row in Licence.objects.select_related("organisation")
    }
    has_standing = set(Standing.objects.values_list("organisation", flat=True))
    for index, entry in distinct(entries, faults, "participant", "role", "number"):
        if entry.expiry_date < entry.start_date:
            faults.at(index, "expiry_date", "The licence expires before it starts.")
        if holder := directory.participant(index, "participant", entry.participant, {entry.role}):
            values = {
                "role": entry.role,
                "number": entry.number,
                "start_date": entry.start_date,
                "expiry_date": entry.expiry_date,
            }
            changes.put(
                index, stored.get((holder.pk, entry.role, entry.number)), organisation=holder, **values
            )
            holders.add(holder)
            if entry.member_since and holder.pk not in has_standing:
                members.put(
                    index,
                    None,
                    organisation=holder,
                    status=Standing.Status.MEMBER,
                    start_date=entry.member_since,
                )
                has_standing.add(holder.pk)
    faults.refuse()
    members.save(actor=actor, now=now)
    outcome = changes.save(actor=actor, now=now)
    for licence in Licence.objects.filter(organisation__in=holders):
        for deadline in deadlines.of(licence, RENEWAL).open():
            if _last_expiry(licence) > deadline.last_date:
                deadlines.close(deadline, now=now)
    return outcome


def _last_expiry(licence: Licence) -> date:
    same = Licence.objects.filter(organisation=licence.organisation_id, role=licence.role)
    return same.latest("expiry_date").expiry_date


def warn_of_expiry(now: datetime) -> None:
    """A licence that is near its end, and has no successor, becomes a deadline."""
    today = market_date(now)
    days = Rulebook.load().on(today).count("registry.licence_warning")
    for licence in Licence.objects.filter(expiry_date__range=(today, today + days * DAY)).select_related(
        "organisation"
    ):
        due = Due.on(licence.expiry_date)
        if (
            _last_expiry(licence) == licence.expiry_date
            and not deadlines.of(licence, RENEWAL).filter(due_at=due.at).exists()
        ):
            deadlines.start(
                kind=RENEWAL,
                subject=licence,
                organisation=licence.organisation,
                right="participants.view",
                task="Renew the licence, and send it to the CRB",
                clause="Retail Rules 2.4",
                due=due,
                overseer=Role.CRB,
                link=f"/participants/{licence.organisation_id}/",
                now=now,
            )


@transaction.atomic
def change_standing(
    *, actor: Actor, participant: Organisation, status: str, start_date: date, reason: str, now: datetime
) -> Outcome:
    """Admit, suspend, reinstate or de-register. It moves no customer: a last-resort event does that."""
    actor.require("participants.change")
    lock_until_commit("registry")
    before = standing_on(participant, start_date)
    if before == status or (not before and status != Standing.Status.MEMBER):
        raise StandingUnchanged(
            f"{participant.name} is {before or 'not a member'} on {say_date(start_date)}."
        )
    standing = Standing.objects.create(
        organisation=participant, status=status, start_date=start_date, reason=reason
    )
    audit.record(
        actor=actor,
        action="changed standing",
        subject=participant,
        now=now,
        details={"to": str(standing), "reason": reason},
    )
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
    supplied = supplied_by(participant).overlapping(start_date, date.max).count() * (
        status != Standing.Status.MEMBER
    )
    warning = (
        f"It still supplies {counted(supplied, 'facility', 'facilities')}. Consider a last-resort event."
    )
    return Outcome(f"{said}.", findings=[Finding(warning, Level.WARNING)] * bool(supplied))
