"""Gathers what a run rests on: who answers for each meter-day, and which version of it is approved."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from django.db.models import F, Min

from core.market.refusals import Finding, Level
from core.market.time import BillingPeriod, day_number, end_of, say_dates
from core.market.timeline import always, stretch_on, within
from core.storage.bulk import read_cells
from core.storage.packing import Integers, pack, unpack
from metering.days.approved import approved_corrections, approved_versions, approved_versions_of
from metering.days.service import Service, main_meters
from metering.models import Delivery, Meter, Retraction
from registry.models import EMBEDDED_GENERATION, Facility, GridPoint
from registry.supply.spans import Span, supply_spans
from settlement.models import Run, RunPoint
from settlement.models.carried import carried_sql
from settlement.rules.gesq import NO_VERSION, Basis, Capacity

NO_POINT = NO_METER = 0
ADDED_LATER = (
    "Left out: it was registered after the period, and has no first day, readings or customers in it."
)


@dataclass(frozen=True)
class Gathered:
    period: BillingPeriod
    # By grid point. Facilities whose form names none stand under NO_POINT.
    points: dict[int, Basis]
    # Why it cannot be settled, and what was left out.
    findings: Sequence[Finding] = ()

    def run_points(self, run: Run) -> list[RunPoint]:
        """Unsaved, and without their arrays."""
        first, last = self.period.bounds
        changed = EMBEDDED_GENERATION.timelines()
        rows = []
        for point in GridPoint.objects.filter(pk__in=list(self.points)).order_by("id"):
            row = RunPoint(run=run, grid_point=point, du_id=point.du_id, region=point.region)
            stretches = within(changed.get(point.pk) or always(point.has_embedded_generation), first, last)
            row.has_embedded_generation = any(stretch.value for stretch in stretches)
            if len(stretches) > 1:
                days = self.period.dates
                row.embedded_days = sum(
                    1 << at for at, day in enumerate(days) if stretch_on(stretches, day).value
                )
            rows.append(row)
        return rows

    def gaps(self, level: Level) -> tuple[list[Finding], int]:
        """What is not approved, by meter, and how many meter-days that is."""
        dates = self.period.dates
        lacking = defaultdict(set)
        for basis in self.points.values():
            gaps = basis.rows(basis.version == NO_VERSION)
            for meter, facility, day in np.column_stack([gaps.meter, gaps.facility, gaps.day]).tolist():
                lacking[meter, facility].add(dates[day])
        seins = dict(Meter.objects.filter(pk__in=[meter for meter, _ in lacking]).values_list("pk", "sein"))
        unmetered = [facility for meter, facility in lacking if meter == NO_METER]
        facilities = Facility.objects.select_related("du").in_bulk(unmetered)
        findings = []
        for (meter, facility), days in lacking.items():
            when = say_dates(sorted(days))
            if meter == NO_METER:
                said = f"No main meter is registered, so there is no approved data on {when}."
                findings.append(Finding(said, level, subject=str(facilities[facility])))
            else:
                findings.append(Finding(f"Not approved on {when}.", level, subject=seins[meter]))
        return sorted(findings, key=lambda finding: finding.subject), sum(map(len, lacking.values()))

    def without_grid_point(self) -> list[Finding]:
        ids = set(self.points[NO_POINT].facility.tolist()) if NO_POINT in self.points else set()
        facilities = Facility.objects.filter(pk__in=ids).select_related("du").order_by("id")
        return [Finding("The utility's form names no grid point.", subject=str(row)) for row in facilities]


@dataclass(frozen=True)
class Usable:
    """The approved versions that a run may use: the first table that has a meter-day gives its version."""

    tables: Sequence[Integers]

    def versions(self, meter: Integers, day: Integers) -> Integers:
        found = np.full(len(meter), NO_VERSION)
        for table in filter(len, self.tables):
            found = np.where(found == NO_VERSION, _versions(meter, day, table), found)
        return found

    def of_meter(self, meter_id: int, period: BillingPeriod) -> Integers:
        days = np.array([day_number(day) for day in period.dates])
        return self.versions(np.full(len(days), meter_id), days)


def usable_of(meter_ids: Sequence[int], period: BillingPeriod) -> Usable:
    return Usable([approved_versions_of(meter_ids, *period.bounds)])


def usable(period: BillingPeriod, *, late: Sequence[int] = (), allow_late: bool = False) -> Usable:
    """`late` names the deliveries after the cut-off.

    Where nothing came in time, a late estimate stands in, so that no gap blocks a final run for good. A late file
    does so only with `allow_late`.
    """
    first, last = period.bounds
    tables = [approved_versions(first, last, not_from=late)]
    if late:
        files = Delivery.objects.filter(pk__in=late).exclude(upload=None).values_list("pk", flat=True)
        tables.append(approved_versions(first, last, not_from=() if allow_late else list(files), first=True))
    return Usable(tables)


def usable_now(period: BillingPeriod, *, late: Sequence[int], allow_late: bool) -> Usable:
    """The versions that `usable` gives, found from the period's last run where that is possible."""
    last = Run.objects.filter(period=str(period), published_at__isnull=False).order_by("number").last()
    if last is None or late:
        return usable(period, late=late, allow_late=allow_late)
    return _usable_after(last)


def _usable_after(run: Run) -> Usable:
    """A version that the run recorded stands, unless it is retracted or a correction is approved."""
    period = run.billing_period
    columns = ", ".join(carried_sql(RunPoint, name) for name in ("meter", "day", "version"))
    points = read_cells(f"SELECT {columns} FROM settlement_runpoint WHERE run_id = %(run)s", {"run": run.pk})
    meter, day, version = (
        np.concatenate([unpack(cell) for cell in cells]) for cells in zip(*points, strict=True)
    )
    retracted = Retraction.objects.filter(meter_day__date__range=period.bounds).values_list(
        "meter_day", flat=True
    )
    version[np.isin(version, list(retracted))] = NO_VERSION
    recorded = np.column_stack([meter, day + day_number(period.first_date), version])

    meters = np.array(Meter.objects.values_list("pk", flat=True))
    is_recorded = np.zeros((meters.max() + 1, len(period.dates)), bool)
    is_recorded[meter, day] = version != NO_VERSION
    others = meters[~is_recorded[meters].all(axis=1)].tolist()
    corrections = approved_corrections(*period.bounds)
    return Usable([corrections, approved_versions_of(others, *period.bounds), recorded])


def points_now(run: Run, grid_points: Collection[int] | None = None) -> Iterator[RunPoint]:
    """As a revision of the run would record them, unsaved."""
    gathered = gather(run.billing_period, None, grid_points)
    for point in gathered.run_points(run):
        yield with_arrays(point, gathered.points[point.grid_point_id])


def with_arrays(point: RunPoint, basis: Basis) -> RunPoint:
    for name, cell in packed(basis).items():
        setattr(point, name, cell)
    return point


def gather(
    period: BillingPeriod, approved: Usable | None, grid_points: Collection[int] | None = None
) -> Gathered:
    """Of all grid points or of some. Without `approved`, each meter-day's last approved version counts."""
    first, last = period.bounds
    spans = supply_spans(first, last, grid_points)
    meters = main_meters(first, last, None if grid_points is None else {span.facility_id for span in spans})
    # Each: grid point, participant, capacity, facility, meter, first day, last day.
    stretches, findings = _of_grid_meters(period, spans, grid_points)
    for span in spans:
        stretches += _stretches(span, meters.get(span.facility_id, ()))
    approved = approved or usable_of(sorted({stretch[4] for stretch in stretches}), period)

    table = np.array(sorted(stretches), np.int64).reshape(-1, 7)
    lengths = table[:, 6] - table[:, 5] + 1
    ends = np.cumsum(lengths)
    participant, capacity, facility, meter = np.repeat(table[:, 1:5].T, lengths, axis=1)
    day = np.arange(len(meter)) + np.repeat(table[:, 6] + 1 - ends, lengths)
    version = approved.versions(meter, day)
    whole = Basis(day - day_number(first), participant, capacity, facility, meter, version)
    # A point's later stretch overwrites its earlier.
    last_rows = dict(zip(table[:, 0].tolist(), ends.tolist(), strict=True))
    bounds = pairwise([0, *last_rows.values()])
    points = {pk: whole.rows(slice(*rows)) for pk, rows in zip(last_rows, bounds, strict=True)}
    return Gathered(period, points, findings)


def _of_grid_meters(
    period: BillingPeriod, spans: Sequence[Span], grid_points: Collection[int] | None
) -> tuple[list[tuple[int, ...]], list[Finding]]:
    """A point is needed on its days of service. One that feeds a supplied facility on another day is a fault."""
    fed: dict[int | None, list[Span]] = defaultdict(list)
    for span in spans:
        fed[span.grid_point_id].append(span)
    meters = Meter.objects.exclude(grid_point=None).annotate(du_id=F("grid_point__du"))
    meters = meters if grid_points is None else meters.filter(grid_point__in=grid_points)
    newcomers = _newcomers(period)
    stretches: list[tuple[int, ...]] = []
    findings = []
    for meter in meters:
        own = fed[meter.grid_point_id]
        first, last = max(meter.service[0], period.first_date), min(meter.service[1], period.last_date)
        if stray := [span for span in own if span.first_date < first or last < span.last_date]:
            facility = Facility.objects.get(pk=stray[0].facility_id)
            said = f"It is not in service on all the days on which it feeds {facility}. Correct one or the other."
            findings.append(Finding(said, subject=meter.sein))
            first, last = period.bounds
        if meter.pk in newcomers and not own:
            findings.append(Finding(ADDED_LATER, Level.WARNING, subject=meter.sein))
        elif first <= last:
            whose = (meter.grid_point_id or NO_POINT, meter.du_id, Capacity.UTILITY, 0, meter.pk)
            stretches.append((*whose, day_number(first), day_number(last)))
    return stretches, findings


def _newcomers(period: BillingPeriod) -> set[int]:
    """Grid meters with no first day and no readings up to the period, added to a market that had readings."""
    opened_at = Delivery.objects.aggregate(first=Min("received_at"))["first"]
    if opened_at is None:
        return set()
    added = Meter.objects.exclude(grid_point=None).filter(
        start_date=None, registered_at__gt=max(opened_at, end_of(period.last_date))
    )
    return set(added.exclude(periods__first_date__lte=period.first_date).values_list("pk", flat=True))


def _stretches(span: Span, meters: Sequence[Service]) -> list[tuple[int, ...]]:
    capacity = Capacity.MEMBER if span.is_member else Capacity.SUPPLIER
    whose = (span.grid_point_id or NO_POINT, span.participant_id, int(capacity), span.facility_id)
    whole = day_number(span.first_date), day_number(span.last_date)
    stretches: list[tuple[int, ...]] = []
    for pk, start, end in meters:
        first, last = max(day_number(start), whole[0]), min(day_number(end), whole[1])
        if first <= last:
            stretches.append((*whose, pk, first, last))
    if any(stretch[-2:] == whole for stretch in stretches):
        return stretches
    covered = {day for *_, first, last in stretches for day in range(first, last + 1)}
    days = range(whole[0], whole[1] + 1)
    return stretches + [(*whose, NO_METER, day, day) for day in days if day not in covered]


def _versions(meter: Integers, day: Integers, approved: Integers) -> Integers:
    # The sentinel gives every search a place to land.
    keys = np.append(approved[:, 0] * 2**20 + approved[:, 1], np.iinfo(np.int64).max)
    order, wanted = np.argsort(keys, kind="stable"), meter * 2**20 + day
    found = order[np.searchsorted(keys, wanted, sorter=order)]
    return np.where(keys[found] == wanted, np.append(approved[:, 2], NO_VERSION)[found], NO_VERSION)


def packed(basis: Basis) -> dict[str, bytes]:
    return {name: pack(values) for name, values in vars(basis).items()}


def basis_of(point: RunPoint) -> Basis:
    return Basis(**{name: unpack(getattr(point, name)) for name in Basis.__annotations__})
