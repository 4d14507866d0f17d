"""Generating units that share a meter, and their output (WESM Rules 3.13.6(h))."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Refusal, counted
from core.market.roles import METERING_PROVIDERS, Role
from core.market.time import DISPATCH_INTERVALS, DISPATCH_MINUTES, market_date, start_of, trading_day
from core.market.units import round_half_up
from core.models import Organisation
from core.registers.changes import Changes
from core.registers.entries import distinct
from core.storage.packing import pack, unpack
from metering.days.versions import lock_meters_and_registry
from metering.models import GeneratingUnit, Meter, UnitDay
from metering.operations.meters import register_site_meter
from metering.operations.register import Amended
from metering.rules.quality import ABSENT
from registry.operations.directory import Directory
from registry.supply import signals


@dataclass(frozen=True)
class UnitEntry(Amended):
    unit: str
    generator: str
    sein: str
    rmsp: str
    interval_minutes: str


@dataclass(frozen=True)
class OutputEntry:
    unit: str
    interval_end: datetime
    mw: Decimal | None


@transaction.atomic
def register_units(*, actor: Actor, entries: Sequence[UnitEntry], now: datetime) -> Outcome:
    """Also registers the meter, in the name of its first unit's company."""
    actor.require("meters.change")
    lock_meters_and_registry()
    faults, changes = Faults(), Changes(GeneratingUnit, guarded={"generator": "generator", "meter": "sein"})
    directory = Directory(actor, faults)
    stored = {unit.code: unit for unit in GeneratingUnit.objects.all()}
    meters = set()
    for index, entry in distinct(entries, faults, "unit"):
        generator = directory.participant(index, "generator", entry.generator, {Role.GEN})
        rmsp = directory.participant(index, "rmsp", entry.rmsp, METERING_PROVIDERS | {Role.SO})
        if generator and rmsp:
            owner = _owner(entry, generator)
            minutes = int(entry.interval_minutes)
            try:
                meter = register_site_meter(
                    actor=actor,
                    sein=entry.sein,
                    owner=owner,
                    rmsp=rmsp,
                    interval_minutes=minutes,
                    now=now,
                    how=entry,
                )
            except Refusal as refusal:
                for finding in refusal.findings or [Finding(refusal.message, column="sein")]:
                    faults.at(index, finding.column, finding.message)
                continue
            unit, values = (
                stored.get(entry.unit),
                {"code": entry.unit, "generator": generator, "meter": meter},
            )
            meters |= {meter.pk, unit.meter_id} if unit else {meter.pk}
            changes.amend(index, unit, entry, faults, market_date(now), **values)
    faults.refuse()
    outcome = changes.save(actor=actor, now=now)
    if changes.touched:
        reason = "A generating unit was corrected"
        signals.supply_changed.send(
            GeneratingUnit, from_date=date.min, meter_ids=meters, reason=reason, now=now
        )
    return outcome


def _owner(entry: UnitEntry, generator: Organisation) -> Organisation:
    """A meter stays with its company, unless a correction takes that company's only unit on it away."""
    meters = Meter.objects.filter(
        sein__in=[entry.sein, entry.previous_sein], owner__roles__contains=[Role.GEN]
    )
    known = meters.first()
    if known is None or known.owner is None:
        return generator
    has_others = known.units.filter(generator=known.owner).exclude(code=entry.unit).exists()
    return known.owner if has_others or not entry.correction_reason else generator


@transaction.atomic
def load_outputs(*, actor: Actor, entries: Sequence[OutputEntry], now: datetime) -> Outcome:
    """A unit that draws power has no share of the flow, so a negative output counts as zero."""
    actor.require("units.load-output")
    lock_meters_and_registry()
    faults = Faults()
    units = {unit.code: unit for unit in GeneratingUnit.objects.all()}
    given: dict[tuple[int, date], dict[int, int]] = defaultdict(dict)
    for index, entry in distinct(entries, faults, "unit", "interval_end"):
        day = trading_day(entry.interval_end)
        place, rest = divmod(entry.interval_end - start_of(day), timedelta(minutes=DISPATCH_MINUTES))
        if entry.unit not in units:
            faults.at(index, "unit", f"There is no generating unit {entry.unit}.")
        elif rest:
            faults.at(index, "interval_end", "This is not the end of a dispatch interval.")
        elif entry.mw is not None:
            given[units[entry.unit].pk, day][place - 1] = max(round_half_up(entry.mw * 10**6), 0)
    faults.refuse()
    known = UnitDay.objects.filter(unit__in={pk for pk, _ in given}, date__in={day for _, day in given})
    stored = {(row.unit_id, row.date): row for row in known.order_by("id")}
    rows = []
    for (pk, day), values in given.items():
        watts = unpack(stored[pk, day].watts) if (pk, day) in stored else np.full(DISPATCH_INTERVALS, ABSENT)
        if watts[list(values)].tolist() != list(values.values()):
            watts[list(values)] = list(values.values())
            rows.append(UnitDay(unit_id=pk, date=day, watts=pack(watts)))
    UnitDay.objects.bulk_create(rows, batch_size=1000)
    if dates := {row.date for row in rows}:
        meters = {units[entry.unit].meter_id for entry in entries}
        where = {"from_date": min(dates), "last_date": max(dates), "meter_ids": meters}
        signals.supply_changed.send(UnitDay, reason="Units' output came after the run", now=now, **where)
    audit.record(actor=actor, action="loaded", subject=f"output of {counted(len(rows), 'unit-day')}", now=now)
    return Outcome(f"{counted(len(rows), 'unit-day')} new or changed.", {"unit_days": len(rows)})
