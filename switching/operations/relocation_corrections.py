"""A recorded move that is postponed or brought forward, or that was never made."""

from datetime import date, datetime

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market import timeline
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level
from core.market.time import DAY, say_date
from core.registers.changes import Changes
from metering.days.versions import lock_meters_and_registry
from metering.models import Meter
from metering.operations import trouble
from registry.models import FACILITY_POINT, Facility
from registry.supply import signals
from registry.supply.ledgers import put
from registry.supply.terms import supplier_on
from switching.models import Relocation
from switching.operations.relocation import Status, cease, tell_parties
from switching.rules.workflow import OutOfTurn


def _recorded(actor: Actor, relocation: Relocation) -> Relocation:
    actor.require("switches.decide")
    lock_meters_and_registry()
    relocation = Relocation.objects.get(pk=relocation.pk)
    if relocation.status != Status.DONE:
        said = f"The relocation is {relocation.status}, not recorded."
        raise OutOfTurn(said, remedy="An open notice is withdrawn, and given anew.")
    if relocation.facility.relocations.filter(date__gt=relocation.date, status=Status.DONE).exists():
        raise OutOfTurn("The facility has moved again since.", remedy="Strike out the later move first.")
    return relocation


@transaction.atomic
def correct_date(
    *, actor: Actor, relocation: Relocation, date: date, correction_reason: str, now: datetime
) -> Outcome:
    relocation = _recorded(actor, relocation)
    facility, was, faults = relocation.facility, relocation.date, Faults()
    others = facility.relocations.filter(status=Status.DONE).exclude(pk=relocation.pk)
    if date == was or others.filter(date__gte=date).exists():
        faults.at(0, "date", "It must differ from the date on record, and be after any earlier move.")
    faults.refuse()
    _shift(relocation, date, actor, now)
    relocation.date = date
    outcome = Outcome(f"The move is on {say_date(date)}, not {say_date(was)}.")
    if relocation.has_new_certificate:
        cease(relocation, actor, now)
    elif (supplier := supplier_on(facility, date)) and supplier != relocation.supplier:
        relocation.supplier = supplier
        said = f"{supplier.name} supplies it on that day, and is told now. It was not asked (Retail Rules 3.2.3.3)."
        outcome.findings.append(Finding(said, Level.WARNING))
    relocation.save()
    _finish(relocation, min(was, date), f"{outcome.summary} {correction_reason}", actor, now)
    return outcome


@transaction.atomic
def strike_out(*, actor: Actor, relocation: Relocation, correction_reason: str, now: datetime) -> Outcome:
    """The old site's meters stay in service, and the new site's is left with no days."""
    relocation = _recorded(actor, relocation)
    _shift(relocation, None, actor, now)
    relocation.status, relocation.reason = Status.WITHDRAWN, correction_reason
    relocation.save()
    said, source = "The recorded move is struck out.", audit.key_of(relocation)
    put(actor=actor, facility=relocation.facility, source=source, entry=None, reason=said, now=now)
    _finish(relocation, relocation.date, f"{said} {correction_reason}", actor, now)
    return Outcome(said)


def _finish(relocation: Relocation, first: date, said: str, actor: Actor, now: datetime) -> None:
    why, ids = f"{relocation} was corrected", [relocation.facility_id]
    signals.supply_changed.send(Facility, from_date=first, reason=why, now=now, facility_ids=ids)
    tell_parties(relocation, actor, said, now)


def _shift(relocation: Relocation, day: date | None, actor: Actor, now: datetime) -> None:
    """Give the meters and the grid point another day of change, or none."""
    facility, was = relocation.facility, relocation.date
    old = list(facility.meters.filter(end_date=was - DAY).exclude(start_date=was).order_by("id"))
    changes, faults = Changes(Meter), Faults()
    for meter in old:
        changes.put(0, meter, end_date=day - DAY if day else None)
    for meter in facility.meters.filter(start_date__gte=was).exclude(end_date__lt=was):
        if day is None:
            changes.put(0, meter, start_date=was, end_date=was - DAY)
        elif meter.start_date and (meter.start_date == was or meter.start_date < day):
            changes.put(0, meter, start_date=day)
    meters = [meter for _, meter, _ in changes.updated]
    for meter in meters:
        if day and meter.service[1] < meter.service[0]:
            faults.at(0, "date", f"{meter.sein} would have no day in service. Correct its dates first.")
    faults.refuse()
    changes.save(actor=actor, now=now)
    trouble.review_missing(meters=meters, doubtful={}, now=now)

    move = facility.moves.filter(date=was, struck_at=None).first()
    if move is None:
        return
    move.struck_at = now
    move.save(update_fields=["struck_at"])
    points = FACILITY_POINT.timeline(facility)
    before, after = (timeline.stretch_on(points, each).value for each in (was - DAY, was))
    points = timeline.changed(points, before, was)
    if day:
        points = timeline.changed(points, after, day)
        facility.moves.create(
            date=day, previous_grid_point=move.previous_grid_point, previous_address=move.previous_address
        )
    else:
        facility.service_address = move.previous_address
        facility.meter_number = old[0].serial_number if old else ""
        facility.save(update_fields=["service_address", "meter_number"])
    FACILITY_POINT.rewrite(facility, points, now)
