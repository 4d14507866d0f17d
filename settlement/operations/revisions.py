"""Marks a settled period for revision when what its last run rested on has changed, and tells the parties."""

from collections.abc import Collection
from datetime import date, datetime

import numpy as np
from django.db.models import Q

from core import notices
from core.market.refusals import counted
from core.market.roles import Role
from core.market.time import BillingPeriod
from core.models import Organisation
from core.storage.packing import Integers, unpack
from metering.models import METER_FACILITY, Meter, UnitDay
from registry.models import FACILITY_POINT, Facility
from settlement.engine import basis
from settlement.models import FacilityQuantity, RevisionMark, Run, RunPoint


def mark_for_revision(
    *,
    from_date: date,
    reason: str,
    now: datetime,
    last_date: date | None = None,
    facility_ids: Collection[int] | None = None,
    meter_ids: Collection[int] | None = None,
) -> None:
    """Also a run that is under way, since it has already read the registry.

    The ids say where to look, and with neither it is everywhere. A grid point is named by its meter.
    """
    runs = Run.objects.order_by("period", "-number").distinct("period")
    for run in runs:
        first, last = run.billing_period.bounds
        if from_date <= last and first <= (last_date or date.max):
            _mark_if_changed(run, reason, facility_ids, meter_ids, now)


def _mark_if_changed(
    run: Run,
    reason: str,
    facility_ids: Collection[int] | None,
    meter_ids: Collection[int] | None,
    now: datetime,
) -> None:
    is_anywhere = facility_ids is None and meter_ids is None
    where = None if is_anywhere else _grid_points_of(run, facility_ids or (), meter_ids or ())
    recorded = run.points.all() if where is None else run.points.filter(grid_point__in=where)
    before = {point.grid_point_id: point for point in recorded}
    after = {point.grid_point_id: point for point in basis.points_now(run, where)}
    changed, parties = [], _generators_at(run, meter_ids or ())
    for pk in sorted({*before, *after}):
        if own := _parties_to_changes(before.get(pk), after.get(pk)):
            changed.append(pk)
            parties |= own
    if parties:
        RevisionMark.objects.create(
            period=run.period, reason=reason, marked_at=now, run=run, grid_points=changed
        )
        _tell(run, reason, parties, len(changed), now)


def _grid_points_of(run: Run, facility_ids: Collection[int], meter_ids: Collection[int]) -> set[int]:
    """Where these are or ever were, and where the run had them."""
    meters = Meter.objects.filter(pk__among=meter_ids).values_list("facility", "grid_point")
    facilities = {*facility_ids, *(facility for facility, _ in meters if facility)}
    facilities.update(METER_FACILITY.values_ever(meter_ids))
    points = {point for _, point in meters}
    points.update(FACILITY_POINT.values_ever(facilities))
    points.update(Facility.objects.filter(pk__among=facilities).values_list("grid_point", flat=True))
    settled = FacilityQuantity.objects.filter(Q(facility__among=facilities), run=run)
    points.update(settled.values_list("grid_point", flat=True))
    return {point for point in points if point}


def _generators_at(run: Run, meter_ids: Collection[int]) -> set[int]:
    """Those whose units on these meters have another meter, company, output or approved version than the run used."""
    rows = list(run.unit_quantities.filter(meter__among=meter_ids).defer("intervals").select_related("unit"))
    if not rows:
        return set()
    period = run.billing_period
    approved = basis.usable_of([row.meter_id for row in rows], period)
    outputs = UnitDay.objects.filter(unit__in=[row.unit_id for row in rows], date__range=period.bounds)
    newest = {(unit, day): pk for unit, day, pk in outputs.order_by("id").values_list("unit", "date", "id")}
    changed = {
        row.meter_id
        for row in rows
        if (row.meter_id, row.generator_id) != (row.unit.meter_id, row.unit.generator_id)
        or not np.array_equal(unpack(row.versions), approved.of_meter(row.meter_id, period))
        or unpack(row.outputs).tolist() != [newest.get((row.unit_id, day), 0) for day in period.dates]
    }
    changed |= {row.unit.meter_id for row in rows if row.meter_id in changed}
    return {pk for row in rows if row.meter_id in changed for pk in (row.generator_id, row.unit.generator_id)}


def _parties_to_changes(before: RunPoint | None, after: RunPoint | None) -> set[int]:
    """The participants whose meter-days differ, and the utility, which has the remainder."""
    points = [point for point in (before, after) if point]
    was, now = (_entries(point) if point else set() for point in (before, after))
    parties = {participant for participant, *_ in was ^ now}
    if before and after and before.embedded_bits != after.embedded_bits:
        parties.add(after.du_id)
    if before and after and before.region and before.region != after.region:
        parties.update(participant for participant, *_ in now)
    return parties | {point.du_id for point in points} if parties else set()


def _entries(point: RunPoint) -> set[tuple[int, ...]]:
    own = basis.basis_of(point)
    columns: list[Integers] = [own.participant, own.day, own.capacity, own.facility, own.meter, own.version]
    return set(map(tuple, np.column_stack(columns).tolist()))


def _tell(run: Run, reason: str, parties: set[int], points: int, now: datetime) -> None:
    """A party hears no reason, which might name another's customer."""
    period: BillingPeriod = run.billing_period
    link, title = f"/runs/?period={run.period}", f"{period.title} needs to be settled again"
    to_officers = notices.drafts(
        to=notices.holders_of(Role.CRB),
        right="settlement.run",
        kind="settlement.revision-needed",
        subject=run,
        title=title,
        body=f"{reason.removesuffix('.')}. Run {run.number} is out of date at {counted(points, 'grid point')}.",
        link=link,
        now=now,
    )
    to_parties = notices.drafts(
        to=Organisation.objects.filter(pk__in=parties).order_by("id"),
        right="statements.view",
        kind="settlement.marked",
        subject=run,
        title=f"Your quantities for {period.title} will be revised",
        body="Readings or registrations that they rest on have changed since the run. Its figures stand until "
        "the CRB publishes a revision, which will show each difference.",
        link=link,
        now=now,
    )
    notices.issue([*to_officers, *to_parties])
