"""Registering grid points and meters."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db import transaction

from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Refusal
from core.market.roles import METERING_PROVIDERS, Role
from core.models import Organisation
from core.registers.changes import Changes
from core.registers.entries import distinct
from metering.days.versions import lock_meters_and_registry
from metering.models import Meter
from metering.operations import orphans, trouble
from registry.models import Facility, GridPoint
from registry.operations.directory import Directory
from registry.supply import signals


class SeinTaken(Refusal):
    """The SEIN is another site's."""


@dataclass(frozen=True)
class GridPointEntry:
    sein: str
    du: str
    region: str
    trading_node: str
    embedded_generation: bool
    rmsp: str
    interval_minutes: str


@dataclass(frozen=True)
class MeterEntry:
    sein: str
    du: str
    account_number: str
    rmsp: str
    serial_number: str
    interval_minutes: str
    backs_up: str = ""
    variable_load: bool | None = None
    start_date: date | None = None
    end_date: date | None = None


def _lock_and_load(seins: set[str]) -> dict[str, Meter]:
    lock_meters_and_registry()
    rows = Meter.objects.select_related("facility", "grid_point__du", "rmsp", "backs_up")
    return {meter.sein: meter for meter in rows.filter(sein__in=seins)}


def _check_interval(index: int, stored: Meter | None, minutes: int, faults: Faults) -> None:
    if stored and stored.interval_minutes != minutes and stored.days.exists():
        cause = f"The meter has readings at {stored.interval_minutes} minutes. Change it from a date, on its page."
        faults.at(index, "interval_minutes", cause)


@transaction.atomic
def register_grid_points(*, actor: Actor, entries: Sequence[GridPointEntry], now: datetime) -> Outcome:
    """Also registers each point's meter, under the same SEIN."""
    actor.require("grid-points.change")
    stored_meters = _lock_and_load({entry.sein for entry in entries})
    faults, points = Faults(), Changes(GridPoint)
    wanted = []
    directory = Directory(actor, faults)
    for index, entry in distinct(entries, faults, "sein"):
        du = directory.utility(index, entry.du)
        meter = stored_meters.get(entry.sein)
        rmsp = directory.participant(index, "rmsp", entry.rmsp, METERING_PROVIDERS | {Role.SO})
        stored = meter.grid_point if meter else None
        if meter and stored is None:
            faults.at(index, "sein", f"{entry.sein} is another site's meter.")
        elif du and stored and stored.du != du and stored.facilities.exists():
            cause = f"{entry.sein} feeds customers of {stored.du}, and stays with that utility."
            faults.at(index, "du", cause)
        _check_interval(index, meter, int(entry.interval_minutes), faults)
        if du and rmsp:
            place = {"sein": entry.sein, "du": du, "region": entry.region, "trading_node": entry.trading_node}
            point = points.put(index, stored, **place, has_embedded_generation=entry.embedded_generation)
            wanted.append((index, meter, point, rmsp, int(entry.interval_minutes)))
    faults.refuse()
    outcome = points.save(actor=actor, now=now)
    changes = Changes(Meter)
    meters = [
        changes.put(index, meter, sein=point.sein, grid_point=point, rmsp=rmsp, interval_minutes=minutes)
        for index, meter, point, rmsp, minutes in wanted
    ]
    of_meters = changes.save(actor=actor, now=now)
    if changes.updated:
        outcome.summary += f" Their meters: {len(changes.updated):,} changed."
        outcome.findings += of_meters.findings[len(changes.added) :]
    outcome.findings += orphans.adopt(meters=meters, now=now)
    return outcome


@transaction.atomic
def register_meters(*, actor: Actor, entries: Sequence[MeterEntry], now: datetime) -> Outcome:
    """For a known meter, a blank keeps what is stored."""
    actor.require("meters.change")
    known = _lock_and_load({sein for entry in entries for sein in (entry.sein, entry.backs_up)})
    faults, changes = Faults(), Changes(Meter)
    meters = []
    directory = Directory(actor, faults)
    directory.load_facilities(entry.account_number for entry in entries)
    backed_up = {entry.backs_up for entry in entries}
    backed_up |= set(Meter.objects.filter(backups__isnull=False).values_list("sein", flat=True))
    # Main meters first, so that a backup may stand above its main in the file.
    for index, entry in sorted(distinct(entries, faults, "sein"), key=lambda pair: bool(pair[1].backs_up)):
        before = faults.count
        stored = known.get(entry.sein)
        facility = directory.facility(index, directory.utility(index, entry.du), entry.account_number)
        rmsp = directory.participant(index, "rmsp", entry.rmsp, METERING_PROVIDERS)
        main = known.get(entry.backs_up)
        if facility:
            _check_site(index, entry, facility, stored, faults)
        if entry.backs_up and facility and (main is None or main.facility != facility or main.backs_up):
            faults.at(index, "backs_up", f"The facility has no main meter {entry.backs_up}.")
        elif entry.backs_up and entry.sein in backed_up:
            faults.at(index, "backs_up", f"{entry.sein} has a backup, so it cannot be one.")
        first, last = stored.service if stored else (date.min, date.max)
        if (entry.end_date or last) < (entry.start_date or first):
            faults.at(index, "end_date", "The last day in service is before the first.")
        if faults.count == before:
            given = _given(entry, main)
            meter = changes.put(index, stored, sein=entry.sein, facility=facility, rmsp=rmsp, **given)
            if stored is None:
                meter.registered_at = now
            known[entry.sein] = meter
            meters.append(meter)
    faults.refuse()
    outcome = changes.save(actor=actor, now=now, first=lambda meter: meter.backs_up is None)
    outcome.findings += orphans.adopt(meters=meters, now=now)
    trouble.review_missing(meters=[meter for _, meter, _ in changes.updated], doubtful={}, now=now)
    signals.facilities_changed.send(Meter, facility_ids=[meter.facility_id for meter in meters], now=now)
    return outcome


def _check_site(
    index: int, entry: MeterEntry, facility: Facility, stored: Meter | None, faults: Faults
) -> None:
    if stored and stored.facility != facility:
        faults.at(index, "sein", f"{entry.sein} is registered for another site.")
    else:
        _check_interval(index, stored, int(entry.interval_minutes), faults)


def _given(entry: MeterEntry, main: Meter | None) -> dict[str, object]:
    values = {
        "serial_number": entry.serial_number,
        "interval_minutes": int(entry.interval_minutes),
        "backs_up": main,
        "is_variable_load": entry.variable_load,
        "start_date": entry.start_date,
        "end_date": entry.end_date,
    }
    return {name: value for name, value in values.items() if value is not None}


@transaction.atomic
def register_site_meter(
    *, actor: Actor, sein: str, owner: Organisation, rmsp: Organisation, interval_minutes: int, now: datetime
) -> Meter:
    """For a site that belongs to no utility, and so to no grid point. The caller checks the right."""
    stored = _lock_and_load({sein}).get(sein)
    faults, changes = Faults(), Changes(Meter)
    if stored and stored.owner != owner:
        raise SeinTaken(f"{sein} is registered for another site.")
    _check_interval(0, stored, interval_minutes, faults)
    faults.refuse()
    meter = changes.put(0, stored, sein=sein, owner=owner, rmsp=rmsp, interval_minutes=interval_minutes)
    changes.save(actor=actor, now=now)
    orphans.adopt(meters=[meter], now=now)
    return meter


def retire_meters(*, actor: Actor, facility: Facility, last_date: date, now: datetime) -> None:
    """Take all of a facility's meters out of service. The caller checks the right and holds the locks."""
    changes = Changes(Meter)
    for meter in facility.meters.exclude(end_date__lte=last_date):
        changes.put(0, meter, end_date=last_date)
    changes.save(actor=actor, now=now)
    trouble.review_missing(meters=[meter for _, meter, _ in changes.updated], doubtful={}, now=now)
