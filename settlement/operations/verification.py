"""Computes published runs again from what they recorded."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from functools import lru_cache, partial

import numpy as np
from django.db.models import Model
from django.db.models.expressions import RawSQL

from core.accounts import audit
from core.accounts.actor import Actor
from core.catalogue import Progress, no_progress
from core.market.outcome import Outcome
from core.market.refusals import Finding, NotFound, Refusal, counted
from core.market.time import BillingPeriod
from core.models import Upload
from core.storage.bulk import array_literal, read_bytes, read_integers
from core.storage.packing import unpack
from core.storage.uploads import is_intact
from metering.models import Delivery
from settlement.engine import stored_results, totals
from settlement.engine.result import Result, compute
from settlement.models import Cause, Change, FacilityQuantity, Quantity, Run, RunPoint, UnitQuantity
from settlement.operations import units
from settlement.rules.gesq import Basis

FACILITY_COLUMNS = ("facility", "participant", "kwh", "days", "meter_days_lacking")


class RunDiffers(Refusal):
    """A published figure is not what its basis gives, or a source file is not as it was received."""


class _Published:
    """A run's stored figures, read once, to be compared one grid point at a time."""

    def __init__(self, run: Run, read: Callable[[tuple[int, ...]], dict[int, memoryview]]) -> None:
        self.run, self._read = run, read
        self._regions, self._totals = totals.regions_of(run), totals.Totals(run)
        self._quantities: dict[int, dict[int, Quantity]] = defaultdict(dict)
        self._holders: dict[int, int] = {}
        holder = RawSQL("CASE WHEN intervals IS NULL THEN carried_from_id ELSE id END", ())
        for row in run.quantities.defer("intervals").annotate(holder=holder):
            self._holders[row.pk] = row.holder
            self._quantities[row.grid_point_id][row.participant_id] = row
        self._facilities = defaultdict(list)
        facilities = FacilityQuantity.objects.filter(run=run).values_list("grid_point", *FACILITY_COLUMNS)
        for point, *figures in facilities:
            self._facilities[point].append(figures)
        self._explained = {
            point for rows in (run.changes, run.causes) for point in rows.values_list("grid_point", flat=True)
        }

    def kwh_at(self, point: RunPoint) -> dict[int, int]:
        return {pk: row.kwh for pk, row in self._quantities.get(point.grid_point_id, {}).items()}

    def differences_at(self, point: RunPoint, result: Result, before: "_Published | None") -> Iterator[str]:
        yield from self._in_quantities(point, result)
        if not np.array_equal(unpack(point.counted_flow or b""), result.counted_flow.ravel()):
            yield "The grid meter's counted flow differs."
        if (point.injection_intervals, point.injection_kwh) != stored_results.injection_of(result):
            yield "The injection that did not count differs."
        facilities = np.column_stack([result.facilities[name] for name in FACILITY_COLUMNS]).tolist()
        if sorted(facilities) != sorted(self._facilities[point.grid_point_id]):
            yield "The quantities by facility differ."
        if point.grid_point_id in self._explained or (before and before.kwh_at(point) != self.kwh_at(point)):
            yield from _in_changes(point)

    def _in_quantities(self, point: RunPoint, result: Result) -> Iterator[str]:
        stored = self._quantities[point.grid_point_id]
        dates = self.run.billing_period.dates
        if stored.keys() != result.shares.keys():
            yield "Its participants differ."
        rows = [row for pk, row in stored.items() if pk in result.shares]
        packed = self._read(tuple(sorted(self._holders[row.pk] for row in rows)))
        for row in rows:
            share, published = result.shares[row.participant_id], unpack(packed[self._holders[row.pk]])
            again = share.intervals.ravel()
            region = self._regions[row.grid_point_id]
            self._totals.add(row.participant_id, region, again, row.incomplete_dates)
            incomplete = stored_results.incomplete_dates_of(share, dates)
            marks = stored_results.capacities_of(share), incomplete, share.negative_intervals
            if count := np.count_nonzero(again != published):
                yield f"{row.participant} differs in {counted(int(count), 'interval')}."
            elif row.kwh != again.sum():
                yield f"The total of {row.participant} is not the sum of its intervals."
            elif (row.capacities, row.incomplete_dates, row.negative_intervals) != marks:
                yield f"The flags of {row.participant} differ."

    def differences_in_sums(self, *, with_totals: bool) -> Iterator[Finding]:
        """Once every grid point has been compared."""
        run = self.run
        subject = f"Run {self.run.number}"
        if self._quantities.keys() - self._regions.keys():
            yield Finding("It has quantities at a grid point that it did not record.", subject=subject)
        if with_totals and _contents(self._totals.rows()) != _contents(run.totals.all()):
            yield Finding("Its totals by region differ.", subject=subject)
        sums: dict[int, int] = defaultdict(int)
        for quantities in self._quantities.values():
            for participant, quantity in quantities.items():
                sums[participant] += quantity.kwh
        for row, share, _ in units.computed(run):
            sums[row.generator_id] += row.kwh
            if not np.array_equal(unpack(row.intervals or b""), share) or row.kwh != share.sum():
                yield Finding("Its share differs.", subject=f"{subject}, {row.unit}")
        for statement in run.statements.select_related("participant"):
            if statement.kwh != sums.pop(statement.participant_id, 0):
                yield Finding("Its statement's total differs.", subject=f"{subject}, {statement.participant}")
        if sums:
            yield Finding(f"It lacks {counted(len(sums), 'statement')}.", subject=subject)


def _in_changes(point: RunPoint) -> Iterator[str]:
    explained: tuple[Iterable[Model], ...] = totals.changes_at(point)
    for model, rows in zip((Change, Cause), explained, strict=True):
        stored = model._default_manager.filter(run=point.run_id, grid_point=point.grid_point_id)
        if _contents(rows) != _contents(stored):
            yield f"The {model._meta.verbose_name_plural} since the run before differ."


def _contents(rows: Iterable[Model]) -> set[str]:
    """All but their ids."""

    def text(value: object) -> str:
        return value.hex() if isinstance(value, bytes | memoryview) else str(value)

    return {
        " ".join(text(field.value_from_object(row)) for field in row._meta.concrete_fields[1:])
        for row in rows
    }


def _differences(runs: Sequence[Run], progress: Progress) -> list[Finding]:
    """A grid point is taken in all the runs together, so that a basis that they share is computed and read once."""
    read = lru_cache(maxsize=1)(partial(read_bytes, Quantity, "intervals"))
    published = {run.number: _Published(run, read) for run in runs}
    by_id = {run.pk: run for run in runs}
    findings = []
    points = RunPoint.objects.filter(run__in=runs).order_by("grid_point", "run__number")
    total = points.count()
    computed = None
    for number, point in enumerate(points.iterator(chunk_size=20)):
        progress("Computing each grid point again", number / total)
        point.run = run = by_id[point.run_id]
        # The recorded basis itself decides, not the fingerprint by which the run was carried.
        arrays = [bytes(getattr(point, name)) for name in Basis.__annotations__]
        inputs = point.du_id, point.embedded_bits, arrays
        if computed is None or computed[0] != inputs:
            computed = inputs, compute(point)
        texts = published[run.number].differences_at(point, computed[1], published.get(run.number - 1))
        findings += [Finding(text, subject=f"Run {run.number}, {point.grid_point}") for text in texts]
    for each in published.values():
        findings += each.differences_in_sums(with_totals=not findings)
    return findings


def _source_files(runs: Sequence[Run]) -> list[Upload]:
    """One for each content."""
    points = RunPoint.objects.filter(run__in=runs).values_list("version", flat=True)
    of_units = UnitQuantity.objects.filter(run__in=runs).values_list("versions", flat=True)
    distinct = {bytes(packed) for rows in (points, of_units) for packed in rows.iterator(chunk_size=50)}
    versions = np.sort(np.concatenate([np.zeros(1, np.int64), *map(unpack, distinct)]))
    # Most versions follow one another, so few ranges hold them all.
    breaks = np.flatnonzero(np.diff(versions) > 1)
    deliveries = read_integers(
        "SELECT DISTINCT delivery_id FROM unnest(%(firsts)s::bigint[], %(lasts)s::bigint[]) AS ids (low, high),"
        " LATERAL (SELECT DISTINCT delivery_id FROM metering_meterday WHERE id BETWEEN low AND high) AS found",
        {
            "firsts": array_literal(versions[np.append(0, breaks + 1)]),
            "lasts": array_literal(versions[np.append(breaks, -1)]),
        },
        columns=1,
    )
    files = Delivery.objects.filter(pk__in=deliveries[:, 0].tolist()).values("upload")
    return list({upload.sha256: upload for upload in Upload.objects.filter(pk__in=files)}.values())


def verify(
    *, actor: Actor, period: BillingPeriod, now: datetime, progress: Progress = no_progress
) -> Outcome:
    actor.require("settlement.run")
    runs = list(Run.objects.filter(period=str(period), published_at__isnull=False).order_by("number"))
    if not runs:
        raise NotFound(f"{period.title} has no published run to verify.")
    uploads = _source_files(runs)
    # On the cores that the computing leaves.
    hashers = ThreadPoolExecutor(max((os.cpu_count() or 1) - 1, 1))
    try:
        are_intact = hashers.map(is_intact, uploads)
        findings = _differences(runs, progress)
        for upload, is_whole in zip(uploads, are_intact, strict=True):
            if not is_whole:
                findings.append(Finding("The source file is lost or altered.", subject=upload.name))
    finally:
        hashers.shutdown(cancel_futures=True)
    if findings:
        said = f"{period.title} does not verify: {counted(len(findings), 'difference')}."
        raise RunDiffers(said, findings=findings)
    points = RunPoint.objects.filter(run__in=runs).count()
    figures = {"runs": len(runs), "grid_points": points, "files": len(uploads)}
    audit.record(actor=actor, action="verified", subject=str(period), now=now, details=figures)
    said = (
        f"{counted(len(runs), 'run')} of {period.title} computed again with no difference, and "
        f"{counted(len(uploads), 'source file')} intact."
    )
    return Outcome(said, figures, link=f"/runs/?period={period}")
