"""Registering grid points and meters."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time

from django.db import transaction

from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Refusal
from core.market.roles import METERING_PROVIDERS, Role
from core.market.time import DAY, market_date
from core.market.timeline import always
from core.models import Organisation
from core.registers.changes import IF_CHANGED, IF_WRONG, Changes
from core.registers.entries import distinct
from metering.days.service import Timelines
from metering.models import METER_FACILITY, Meter
from metering.operations import trouble
from metering.operations.register import Amended, MeterRegister
from metering.queries import held
from registry.models import FACILITY_POINT, Facility, GridPoint
from registry.operations.directory import Directory
from registry.supply import signals

POINT_GUARDED = {
    "du": "du",
    "region": "region",
    "trading_node": "trading_node",
    "has_embedded_generation": "embedded_generation",
}


class SeinTaken(Refusal):
    """The SEIN is another site's."""


@dataclass(frozen=True)
class GridPointEntry(Amended):
    sein: str
    du: str
    region: str
    trading_node: str
    embedded_generation: bool
    rmsp: str
    interval_minutes: str
    start_date: date | None = None
    end_date: date | None = None


@dataclass(frozen=True)
class MeterEntry(Amended):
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
    start_time: time | None = None


@transaction.atomic
def register_grid_points(*, actor: Actor, entries: Sequence[GridPointEntry], now: datetime) -> Outcome:
    """Also registers each point's meter, under the same SEIN. The meter's days in service are the point's."""
    actor.require("grid-points.change")
    faults, points = Faults(), Changes(GridPoint, guarded=POINT_GUARDED)
    register = MeterRegister(
        (sein for entry in entries for sein in (entry.sein, entry.previous_sein)), faults, now
    )
    directory = Directory(actor, faults)
    meters = []
    for index, entry in distinct(entries, faults, "sein"):
        du = directory.utility(index, entry.du)
        meter = register.find(index, entry.sein, entry)
        rmsp = directory.participant(index, "rmsp", entry.rmsp, METERING_PROVIDERS | {Role.SO})
        stored = meter.grid_point if meter else None
        if meter and stored is None:
            faults.at(index, "sein", f"{meter} is another site's meter.")
        elif (
            du
            and stored
            and stored.du != du
            and Facility.objects.filter(FACILITY_POINT.ever([stored.pk])).exists()
        ):
            cause = f"{entry.sein} feeds customers of {stored.du}, and stays with that utility."
            faults.at(index, "du", cause)
        elif du and rmsp:
            place = {"sein": entry.sein, "du": du, "region": entry.region, "trading_node": entry.trading_node}
            embedded = {"has_embedded_generation": entry.embedded_generation}
            point = points.amend(index, stored, entry, faults, market_date(now), **place, **embedded)
            days = {"start_date": entry.start_date, "end_date": entry.end_date}
            minutes = int(entry.interval_minutes)
            meters.append(
                register.amend(
                    index,
                    meter,
                    entry,
                    sein=entry.sein,
                    grid_point=point,
                    rmsp=rmsp,
                    interval_minutes=minutes,
                    **days,
                )
            )
    faults.refuse()
    outcome = points.save(actor=actor, now=now)
    changed = [meter.pk for meter in meters if meter.pk and meter.grid_point in points.touched]
    of_meters = register.save(
        actor, also=dict.fromkeys(changed, min(points.touched.values(), default=date.max))
    )
    if register.changes.updated:
        outcome.summary += f" Their meters: {len(register.changes.updated):,} changed."
    outcome.findings += [finding for finding in of_meters.findings if finding.message != "New."]
    return outcome


@transaction.atomic
def register_meters(*, actor: Actor, entries: Sequence[MeterEntry], now: datetime) -> Outcome:
    """For a known meter, a blank keeps what is stored, except in a correction."""
    actor.require("meters.change")
    faults, timelines = Faults(), Timelines()
    seins = (sein for entry in entries for sein in (entry.sein, entry.backs_up, entry.previous_sein))
    register = MeterRegister(seins, faults, now)
    directory = Directory(actor, faults)
    directory.load_facilities(entry.account_number for entry in entries)
    sites: set[int | None] = set()
    # Main meters first, so that a backup may stand above its main in the file.
    for index, entry in sorted(distinct(entries, faults, "sein"), key=lambda pair: bool(pair[1].backs_up)):
        before = faults.count
        stored = register.find(index, entry.sein, entry)
        facility = directory.facility(index, directory.utility(index, entry.du), entry.account_number)
        rmsp = directory.participant(index, "rmsp", entry.rmsp, METERING_PROVIDERS)
        main = register.known.get(entry.backs_up)
        if stored and stored.facility is None:
            faults.at(index, "sein", f"{stored} is registered for another site.")
        if entry.backs_up and (main is None or main is stored or (main.pk is None and main.backs_up)):
            faults.at(index, "backs_up", f"The facility has no main meter {entry.backs_up}.")
        elif main and stored and not (entry.change_date or entry.correction_reason):
            if timelines.roles.get(stored.pk, always(stored.backs_up_id)) == always(None):
                faults.at(index, "backs_up", f"The record has it as a main meter. {IF_CHANGED} {IF_WRONG}")
        elif main and stored and main.pk is None:
            faults.at(index, "backs_up", f"Register {main} first.")
        if faults.count == before and facility:
            sites |= {facility.pk, stored.facility_id} if stored else {facility.pk}
            register.amend(
                index, stored, entry, sein=entry.sein, facility=facility, rmsp=rmsp, **_given(entry, main)
            )
    outcome = register.save(actor)
    signals.facilities_changed.send(Meter, facility_ids=sorted(filter(None, sites)), now=now)
    return outcome


def _given(entry: MeterEntry, main: Meter | None) -> dict[str, object]:
    return {
        "serial_number": entry.serial_number,
        "interval_minutes": int(entry.interval_minutes),
        "backs_up": main,
        "is_variable_load": entry.variable_load,
        "start_date": entry.start_date,
        "start_time": entry.start_time,
        "end_date": entry.end_date,
    }


@transaction.atomic
def register_site_meter(
    *,
    actor: Actor,
    sein: str,
    owner: Organisation,
    rmsp: Organisation,
    interval_minutes: int,
    now: datetime,
    how: Amended | None = None,
) -> Meter:
    """For a site that belongs to no utility, and so to no grid point. The caller checks the right."""
    how = how or Amended()
    register = MeterRegister([sein, how.previous_sein], Faults(), now)
    stored = register.find(0, sein, how)
    if stored and stored.owner != owner and not (stored.owner and how.correction_reason):
        raise SeinTaken(f"{sein} is registered for another site.")
    meter = register.amend(
        0, stored, how, sein=sein, owner=owner, rmsp=rmsp, interval_minutes=interval_minutes
    )
    register.save(actor)
    return meter


def retire_meters(*, actor: Actor, facility: Facility, last_date: date, now: datetime) -> None:
    """Take all of a facility's meters out of service. The caller checks the right and holds the locks."""
    changes = Changes(Meter)
    there = Meter.objects.filter(held(METER_FACILITY, [facility.pk], last_date + DAY, last_date + DAY))
    for meter in there.exclude(end_date__lte=last_date):
        changes.put(0, meter, end_date=last_date)
    changes.save(actor=actor, now=now)
    trouble.review_missing(meters=[meter for _, meter, _ in changes.updated], doubtful={}, now=now)
