"""Proposing and agreeing a baseline load shape (ILP Agreement 2 and Annex C)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level, Refusal, counted
from core.market.time import DAY, market_date, say_dates
from core.market.units import micro_kwh
from core.registers.changes import IF_WRONG
from core.registers.entries import distinct
from core.storage.rulebook import Rulebook
from ilp.measurement.dropped_load import events_between
from ilp.measurement.load import load_of
from ilp.models import Baseline, Compensation, Site
from ilp.operations.corrections import Correctable, Month, months_in, recompute, with_payments_moved
from ilp.operations.sites import OwnSites
from ilp.papers.wording import say_kwh
from ilp.programme.facilities import is_supplied, twins
from ilp.programme.messages import EVERYONE, inform
from ilp.programme.parties import (
    OutOfTurn,
    Party,
    begin,
    is_operator,
    is_party,
    parties_of,
    require_any_party,
    spoken_for,
)
from ilp.rules import baseline as rules
from ilp.rules.energy import AN_HOUR, days_of


class NoReadings(Refusal):
    """There is nothing from which to propose a baseline."""


@dataclass(frozen=True)
class BaselineEntry(Correctable):
    facility: str
    hour_ending: int
    kwh: Decimal
    day_type: str
    start_date: date | None


def _put(
    actor: Actor, site: Site, shapes: rules.Shapes, start: date | None, source: str, now: datetime
) -> Baseline:
    """The operator loads what is already agreed. Anyone else's waits for the other parties."""
    parties = parties_of(site.agreement)
    agreed = parties if is_operator(actor) else spoken_for(actor, site.agreement, parties)
    awaiting = [party for party in parties if party not in agreed]
    site.baselines.filter(agreed_at=None, objection="", start_date=start).update(
        objection="A later proposal replaced it.", awaiting=[]
    )
    baseline = Baseline.objects.create(
        site=site,
        shapes=shapes,
        start_date=start,
        source=source,
        proposed_at=now,
        awaiting=[party.value for party in awaiting],
        agreed_at=None if awaiting else now,
    )
    audit.record(actor=actor, action="proposed" if awaiting else "entered", subject=baseline, now=now)
    body = f"De-loaded energy will be measured against it. {source}"
    inform(baseline, awaiting, "ilp.baseline.proposed", f"Agree the baseline of {site}", body, now)
    return baseline


def _laid_over(
    site: Site, start: date | None, rows: Mapping[int, BaselineEntry], faults: Faults
) -> rules.Shapes | None:
    """The facility's last baseline with that start, with the rows. None if they change nothing."""
    earlier = list(site.baselines.filter(start_date=start, objection="").order_by("id"))
    is_agreed = any(baseline.agreed_at for baseline in earlier)
    before: rules.Shapes = earlier[-1].shapes if earlier else {}
    shapes = deepcopy(before)
    for index, row in rows.items():
        shape = shapes.setdefault(row.day_type or rules.EVERY_DAY, [None] * rules.HOURS)
        known, given = shape[row.hour_ending - 1], micro_kwh(row.kwh)
        if is_agreed and known is not None and known != given and not row.correction_reason:
            changed = "If that has changed, give the first day in start_date."
            faults.at(index, "kwh", f"The record has {say_kwh(known)}. {changed} {IF_WRONG}")
        shape[row.hour_ending - 1] = given
    return None if shapes == before else shapes


def _months(*sites: Site) -> list[Month]:
    return months_in(Compensation.objects.filter(site__in=sites))


def _if_agreed(baselines: Sequence[Baseline], now: datetime) -> list[Finding]:
    """The payments that they would move."""
    with transaction.atomic():
        Baseline.objects.filter(pk__in=[baseline.pk for baseline in baselines]).update(agreed_at=now)
        moved = recompute(_months(*(baseline.site for baseline in baselines)), now)
        transaction.set_rollback(True)
    return [replace(finding, message=f"Once it is agreed, in {finding.message}") for finding in moved]


@transaction.atomic
def enter_baselines(*, actor: Actor, entries: Sequence[BaselineEntry], now: datetime) -> Outcome:
    begin(actor, "ilp.administer")
    faults = Faults()
    sites = OwnSites(actor, (entry.facility for entry in entries), faults)
    groups: dict[tuple[Site, date | None], dict[int, BaselineEntry]] = defaultdict(dict)
    for index, entry in distinct(entries, faults, "facility", "start_date", "day_type", "hour_ending"):
        if site := sites.find(index, entry.facility):
            groups[site, entry.start_date][index] = entry
    wanted = {key: shapes for key, rows in groups.items() if (shapes := _laid_over(*key, rows, faults))}
    faults.refuse()
    made, findings = [], []
    for (site, start), shapes in wanted.items():
        usual = shapes.get(rules.EVERY_DAY, [None] * rules.HOURS)
        if any(pair == (None, None) for shape in shapes.values() for pair in zip(shape, usual, strict=True)):
            said = "The baseline lacks some hours. An activation in them is held."
            findings.append(Finding(said, Level.WARNING, subject=site.code))
        reasons = dict.fromkeys(row.correction_reason for row in groups[site, start].values())
        source = " ".join(filter(None, [f"Entered by {actor.organisation.name}.", *reasons]))
        made.append(_put(actor, site, shapes, start, source, now))
    waiting = [baseline for baseline in made if baseline.awaiting]
    summary = f"{counted(len(made), 'baseline')} new or changed, of which {len(waiting)} still to be agreed."
    outcome = Outcome(summary, {"entered": len(made), "awaiting": len(waiting)}, findings)
    outcome = with_payments_moved(outcome, _months(*(each.site for each in made if each.agreed_at)), now)
    outcome.findings += _if_agreed(waiting, now)
    return outcome


@transaction.atomic
def propose(*, actor: Actor, site: Site, last_date: date | None = None, now: datetime) -> Baseline:
    """From wholly measured days with no activation or load dropping."""
    begin(actor, "ilp.act", site)
    require_any_party(actor, site.agreement)
    if site.meter is None:
        raise NoReadings(f"{site} has no interval meter.", remedy="Enter its agreed 24-hour profile.")
    today = market_date(now)
    rulebook = Rulebook.load()
    last = min(last_date or today, today - DAY)
    first = last - DAY * (max(rulebook.on(today).count("ilp.baseline_days"), 1) - 1)
    load = load_of(site, first, last)
    # Also those under an earlier agreement for the same facility.
    events = [event for each in (site, *twins(site)) for event in events_between(each, first, last)]
    disturbed = {day for event in events for day in days_of(event.span)}
    days = {
        first + DAY * row: energy.reshape(rules.HOURS, AN_HOUR).sum(axis=1).tolist()
        for row, energy in enumerate(load.energy)
        if load.is_measured[row].all() and first + DAY * row not in disturbed
    }
    if is_party(actor, site.agreement, Party.SUPPLIER):
        # By choosing the days, it could otherwise read another supplier's.
        days = {day: hours for day, hours in days.items() if is_supplied(site, day)}
    shapes, used = rules.propose(days, rulebook.calendar)
    if rules.WEEKDAY not in shapes:
        said = f"{site} has no ordinary, wholly measured working day from {first} to {last}."
        raise NoReadings(said, remedy="Choose another last day, or enter a baseline.")
    source = f"It is the mean of {counted(len(used), 'day')} of readings: {say_dates(used)}."
    return _put(actor, site, shapes, today, source, now)


def _answering(actor: Actor, baseline: Baseline) -> list[Party]:
    begin(actor, "ilp.act", baseline)
    parties = spoken_for(actor, baseline.site.agreement, baseline.awaiting)
    if not parties:
        raise OutOfTurn("This baseline does not wait for your answer.")
    return parties


@transaction.atomic
def agree(*, actor: Actor, baseline: Baseline, now: datetime) -> None:
    parties = _answering(actor, baseline)
    baseline.awaiting = [party for party in baseline.awaiting if party not in parties]
    baseline.agreed_at = None if baseline.awaiting else now
    baseline.save()
    audit.record(actor=actor, action="agreed", subject=baseline, now=now)
    if baseline.agreed_at:
        title = f"The baseline of {baseline.site} is agreed"
        inform(baseline, EVERYONE, "ilp.baseline.agreed", title, baseline.source, now)
        recompute(_months(baseline.site), now)


@transaction.atomic
def refuse(*, actor: Actor, baseline: Baseline, reason: str, now: datetime) -> None:
    _answering(actor, baseline)
    baseline.objection, baseline.awaiting = reason, []
    baseline.save()
    audit.record(actor=actor, action="refused", subject=baseline, now=now, details={"reason": reason})
    title = f"{actor.organisation.name} does not agree the baseline of {baseline.site}"
    inform(baseline, EVERYONE, "ilp.baseline.refused", title, reason, now)
