"""Works out a run's totals, and what changed since the run before and why."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date

import numpy as np

from core.market.time import DISPATCH_INTERVALS
from core.storage.bulk import read_bytes
from core.storage.packing import Integers, pack, unpack
from metering.days.approved import net_totals
from settlement.engine.basis import basis_of
from settlement.engine.working import counted_flow, signs
from settlement.models import Cause, Change, Quantity, Run, RunPoint, Total
from settlement.models.carried import carried_sql
from settlement.rules.gesq import Basis, Capacity

CAUSES = ("switch", "reading", "parameter")
QUANTITIES_AT_ONCE = 100
_DAYS = 32


def regions_of(run: Run) -> dict[int, str]:
    """By grid point: as the run recorded it, if it did."""
    rows = run.points.values_list("grid_point", "region", "grid_point__region")
    return {point: recorded or present for point, recorded, present in rows}


def _intervals_of(quantities: Sequence[int]) -> Iterator[Integers]:
    for start in range(0, len(quantities), QUANTITIES_AT_ONCE):
        some = quantities[start : start + QUANTITIES_AT_ONCE]
        packed = read_bytes(Quantity, carried_sql(Quantity, "intervals"), some)
        yield from (unpack(packed[pk]) for pk in some)


def stored_quantities(
    run: Run, grid_points: Collection[int] | None = None
) -> Iterator[tuple[int, int, str, Integers, list[date]]]:
    """Each one's grid point, participant, region, intervals and incomplete dates, in order of grid point."""
    regions = regions_of(run)
    quantities = run.quantities.filter(grid_point__in=list(regions if grid_points is None else grid_points))
    columns = ("pk", "grid_point", "participant", "incomplete_dates")
    rows = quantities.order_by("grid_point").values_list(*columns)
    arrays = _intervals_of([row[0] for row in rows])
    for (_, point, participant, incomplete), intervals in zip(rows, arrays, strict=True):
        yield point, participant, regions[point], intervals, incomplete


class Totals:
    """Takes a run's quantities one by one."""

    def __init__(self, run: Run) -> None:
        self._run = run
        size = len(run.billing_period.dates) * DISPATCH_INTERVALS
        self._sums: dict[tuple[int | None, str], Integers] = defaultdict(lambda: np.zeros(size, np.int64))
        self._incomplete: dict[tuple[int | None, str], set[date]] = defaultdict(set)

    def add(self, participant: int, region: str, intervals: Integers, incomplete_dates: list[date]) -> None:
        for key in ((participant, region), (None, "")):
            self._sums[key] += intervals
            self._incomplete[key].update(incomplete_dates)

    def rows(self) -> list[Total]:
        return [
            Total(
                run=self._run,
                participant_id=participant,
                region=region,
                kwh=sum(intervals.tolist()),
                intervals=pack(intervals),
                incomplete_dates=sorted(self._incomplete[participant, region]),
            )
            for (participant, region), intervals in self._sums.items()
        ]


def totals_carried_into(run: Run, carried: set[int]) -> Totals:
    """Of the carried grid points alone: the totals of the run before, less its other points."""
    totals = Totals(run)
    before = run.before
    if before is None or not carried:
        return totals
    regions = regions_of(before)
    earlier = before.totals.exclude(participant=None).values_list("participant", "region", "intervals")
    sums = {(participant, region): unpack(intervals) for participant, region, intervals in earlier}
    for _, participant, region, intervals, _ in stored_quantities(before, regions.keys() - carried):
        sums[participant, region] -= intervals
    incomplete: dict[tuple[int, str], list[date]] = defaultdict(list)
    kept = before.quantities.filter(grid_point__in=carried)
    for point, participant, dates in kept.values_list("grid_point", "participant", "incomplete_dates"):
        incomplete[participant, regions[point]] += dates
    for key, dates in incomplete.items():
        totals.add(*key, sums[key], dates)
    return totals


def changes_at(point: RunPoint) -> tuple[list[Change], list[Cause]]:
    """From the stored quantities. A period's first run has none."""
    run, earlier = point.run, point.run.before
    if earlier is None:
        return [], []
    totals: dict[int, dict[int, int]] = defaultdict(lambda: {earlier.pk: 0, run.pk: 0})
    both = Quantity.objects.filter(run__in=[earlier, run], grid_point=point.grid_point_id)
    for participant, pk, kwh in both.values_list("participant", "run", "kwh"):
        totals[participant][pk] = kwh
    changed = {pk: own.values() for pk, own in sorted(totals.items()) if own[earlier.pk] != own[run.pk]}
    if not changed:
        return [], []
    sides = _Sides(earlier.points.filter(grid_point=point.grid_point_id).first(), point)
    changes, causes = [], []
    for participant, (before, after) in changed.items():
        whose = {"run": run, "grid_point_id": point.grid_point_id, "participant_id": participant}
        own = [
            Cause(**whose, meter_id=meter, cause=cause, day_bits=bits, kwh_change=kwh)
            for (cause, meter), (bits, kwh) in sides.causes(participant).items()
        ]
        why = ", ".join(sorted({cause.cause for cause in own}))
        changes.append(Change(**whose, kwh_before=before, kwh=after, kwh_change=after - before, why=why))
        causes += own
    return changes, causes


class _Sides:
    """A grid point in two runs, laid out by meter and day."""

    def __init__(self, before: RunPoint | None, after: RunPoint) -> None:
        self._points = {side: (point, basis_of(point)) for side, point in enumerate((before, after)) if point}
        self._keys = np.unique(np.concatenate([_keys(basis) for _, basis in self._points.values()]))
        self._versions, self._energy = np.zeros((2, 2, len(self._keys)), np.int64)
        for side, (point, basis) in self._points.items():
            is_grid = basis.capacity == Capacity.UTILITY
            at = self._places(basis)
            self._versions[side, at] = basis.version
            counted = counted_flow(point).sum(axis=1)[basis.day]
            self._energy[side, at] = np.where(is_grid, counted, net_totals(basis.version))

    def _places(self, basis: Basis) -> Integers:
        return np.searchsorted(self._keys, _keys(basis))

    def causes(self, participant: int) -> dict[tuple[str, int], list[int]]:
        """By cause and meter: the days as bits, and the change in micro-kWh."""
        counts = np.zeros_like(self._versions)
        for side, (point, basis) in self._points.items():
            counts[side, self._places(basis)] = signs(basis, point, participant)
        was, now = counts * self._energy
        kinds = np.select([counts[0] != counts[1], self._versions[0] != self._versions[1]], [0, 1], 2)
        found: dict[tuple[str, int], list[int]] = defaultdict(lambda: [0, 0])
        for key, kind, kwh in np.column_stack([self._keys, kinds, now - was])[now != was].tolist():
            meter, day = divmod(key, _DAYS)
            found[CAUSES[kind], meter][0] |= 1 << day
            found[CAUSES[kind], meter][1] += kwh
        return found


def _keys(basis: Basis) -> Integers:
    return basis.meter * _DAYS + basis.day
