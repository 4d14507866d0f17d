"""Participants' licences from the ERC (Retail Rules 2.4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db import transaction

from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults
from core.market.roles import Role
from core.market.time import DAY, market_date
from core.notices import deadlines
from core.notices.deadlines import Due
from core.registers.changes import Changes
from core.registers.entries import distinct
from core.storage.locks import lock_until_commit
from core.storage.rulebook import Rulebook
from registry.models import Licence, Standing
from registry.operations.directory import Directory
from registry.operations.former import kept, once_had
from registry.rules.registrations import IF_WRONG
from registry.supply import signals

RENEWAL = "licence.renewal"


@dataclass(frozen=True)
class LicenceEntry:
    participant: str
    role: str
    number: str
    start_date: date
    expiry_date: date
    member_since: date | None = None
    correction_reason: str = ""


@transaction.atomic
def record_licences(*, actor: Actor, entries: Sequence[LicenceEntry], now: datetime) -> Outcome:
    """An earlier last day is a loss, and a later one a renewal. Going back on either needs a reason."""
    actor.require("participants.change")
    lock_until_commit("registry")
    faults, changes = Faults(), Changes(Licence)
    members = Changes(Standing)
    directory = Directory(actor, faults)
    from_dates: dict[int, date] = {}
    warnings = []
    known = Licence.objects.select_related("organisation")
    stored = {(row.organisation_id, row.role, row.number): row for row in known}
    has_standing = set(Standing.objects.filter(struck_at=None).values_list("organisation", flat=True))
    for index, entry in distinct(entries, faults, "participant", "role", "number"):
        if entry.expiry_date < entry.start_date:
            faults.at(index, "expiry_date", "The licence expires before it starts.")
        if holder := directory.participant(index, "participant", entry.participant, {entry.role}):
            values = {name: getattr(entry, name) for name in ("role", "number", "start_date", "expiry_date")}
            earlier = stored.get((holder.pk, entry.role, entry.number))
            if earlier and not entry.correction_reason:
                if entry.start_date != earlier.start_date:
                    faults.at(index, "start_date", f"The record has {earlier.start_date}. {IF_WRONG}")
                if entry.expiry_date != earlier.expiry_date and once_had(
                    earlier, "expiry_date", entry.expiry_date
                ):
                    warnings.append(kept(index, "expiry_date", earlier.expiry_date))
                    values["expiry_date"] = earlier.expiry_date
            day = _first_difference(earlier, values["start_date"], values["expiry_date"])
            from_dates[holder.pk] = min(day, from_dates.get(holder.pk, day))
            changes.put(index, earlier, organisation=holder, **values)
            if entry.member_since and holder.pk not in has_standing:
                status = Standing.Status.MEMBER
                members.put(index, None, organisation=holder, status=status, start_date=entry.member_since)
                has_standing.add(holder.pk)
    faults.refuse()
    members.save(actor=actor, now=now)
    outcome = changes.save(actor=actor, now=now)
    for licence in Licence.objects.filter(organisation__in=from_dates):
        for deadline in deadlines.of(licence, RENEWAL).open():
            if _last_expiry(licence) > deadline.last_date:
                deadlines.close(deadline, now=now)
    signals.fitness_changed.send(Licence, actor=actor, from_dates=from_dates, now=now)
    outcome.findings[:0] = warnings
    return outcome


def _first_difference(stored: Licence | None, start: date, expiry: date) -> date:
    """The first day from which the holder may have lost its licence. A new one takes nothing away."""
    if stored and start > stored.start_date:
        return stored.start_date
    return expiry + DAY if stored and expiry < stored.expiry_date else date.max


def _last_expiry(licence: Licence) -> date:
    same = Licence.objects.filter(organisation=licence.organisation_id, role=licence.role)
    return same.latest("expiry_date").expiry_date


def warn_of_expiry(now: datetime) -> None:
    """A licence that is near its end, and has no successor, becomes a deadline."""
    today = market_date(now)
    days = Rulebook.load().on(today).count("registry.licence_warning")
    expiring = Licence.objects.filter(expiry_date__range=(today, today + days * DAY))
    for licence in expiring.select_related("organisation"):
        due = Due.on(licence.expiry_date)
        is_last = _last_expiry(licence) == licence.expiry_date
        if is_last and not deadlines.of(licence, RENEWAL).filter(due_at=due.at).exists():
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
