"""Computes published runs again from what they recorded."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

import numpy as np
from django.db.models import Model

from core import audit
from core.access import Actor
from core.bulk import array_literal, read_integers
from core.jobs.outcome import Outcome
from core.jobs.progress import Progress, no_progress
from core.market_time import BillingPeriod
from core.models import Upload
from core.packing import unpack
from core.refusals import Finding, NotFound, Refusal, counted
from core.uploads import is_intact
from settlement import summarising
from settlement.basis import basis_of
from settlement.computing import compute
from settlement.models import Cause, Change, FacilityQuantity, Run, RunPoint
from settlement.operations import units


class RunDiffers(Refusal):
    """A published figure is not what its basis gives, or a source file is not as it was received."""


def _differences(point: RunPoint) -> Iterator[str]:
    result = compute(point)
    stored = {
        row.participant_id: row
        for row in point.run.quantities.filter(grid_point=point.grid_point_id).select_related("participant")
    }
    if stored.keys() != result.shares.keys():
        yield "Its participants differ."
    for pk in stored.keys() & result.shares.keys():
        again, published = result.shares[pk].intervals.ravel(), unpack(stored[pk].intervals)
        if count := int((again != published).sum()):
            yield f"{stored[pk].participant} differs in {counted(count, 'interval')}."
        elif stored[pk].kwh != again.sum():
            yield f"The total of {stored[pk].participant} is not the sum of its intervals."
    if not np.array_equal(unpack(point.counted_flow or b""), result.counted_flow.ravel()):
        yield "The grid meter's counted flow differs."
    facilities = FacilityQuantity.objects.filter(
        run=point.run_id, grid_point=point.grid_point_id
    ).values_list(*result.facilities)
    if set(facilities) != set(zip(*(column.tolist() for column in result.facilities.values()), strict=True)):
        yield "The quantities by facility differ."
    explained: tuple[Iterable[Model], ...] = summarising.changes_at(point)
    for model, rows in zip((Change, Cause), explained, strict=True):
        if _contents(rows) != _contents(
            model._default_manager.filter(run=point.run_id, grid_point=point.grid_point_id)
        ):
            yield f"The {model._meta.verbose_name_plural} since the run before differ."


def _contents(rows: Iterable[Model]) -> set[str]:
    """All but their ids."""

    def text(value: Any) -> str:
        return value.hex() if isinstance(value, bytes | memoryview) else str(value)

    return {
        " ".join(text(field.value_from_object(row)) for field in row._meta.concrete_fields[1:])
        for row in rows
    }


def _totals_differ(run: Run) -> bool:
    totals = summarising.Totals(run)
    for _, *quantity in summarising.stored_quantities(run):
        totals.add(*quantity)  # type: ignore[arg-type]
    return _contents(totals.rows()) != _contents(run.totals.all())


def _source_files(point: RunPoint) -> list[int]:
    query = (
        "SELECT DISTINCT upload_id FROM metering_meterday JOIN metering_delivery ON metering_delivery.id = delivery_id"
        " WHERE metering_meterday.id = ANY(%(ids)s::bigint[]) AND upload_id IS NOT NULL"
    )
    return [
        int(pk)
        for pk in read_integers(query, {"ids": array_literal(basis_of(point).version)}, columns=1)[:, 0]
    ]


def verify(
    *, actor: Actor, period: BillingPeriod, now: datetime, progress: Progress = no_progress
) -> Outcome:
    actor.require("settlement.run")
    runs = list(Run.objects.filter(period=str(period), published_at__isnull=False).order_by("number"))
    if not runs:
        raise NotFound(f"{period.title} has no published run to verify.")
    points, findings, files = (
        RunPoint.objects.filter(run__in=runs).select_related("run", "grid_point").order_by("id"),
        [],
        set(),
    )
    total = points.count()
    for number, point in enumerate(points.iterator(chunk_size=10)):
        progress("Computing each grid point again", number / total)
        findings += [
            Finding(text, subject=f"Run {point.run.number}, {point.grid_point}")
            for text in _differences(point)
        ]
        files.update(_source_files(point))
    for run in runs:
        if not findings and _totals_differ(run):
            findings.append(Finding("Its totals by region differ.", subject=f"Run {run.number}"))
        for row, share, _ in units.computed(run):
            if not np.array_equal(unpack(row.intervals or b""), share) or row.kwh != share.sum():
                findings.append(Finding("Its share differs.", subject=f"Run {run.number}, {row.unit}"))
        for statement in run.statements.select_related("participant"):
            own: tuple[Any, ...] = (
                *run.quantities.filter(participant=statement.participant).defer("intervals"),
                *run.unit_quantities.filter(generator=statement.participant),
            )
            if statement.kwh != sum(row.kwh for row in own):
                findings.append(
                    Finding(
                        "Its statement's total differs.", subject=f"Run {run.number}, {statement.participant}"
                    )
                )
    uploads = {upload.sha256: upload for upload in Upload.objects.filter(pk__in=files)}
    findings += [
        Finding("The source file is lost or altered.", subject=upload.name)
        for upload in uploads.values()
        if not is_intact(upload)
    ]
    if findings:
        raise RunDiffers(
            f"{period.title} does not verify: {counted(len(findings), 'difference')}.", findings=findings
        )
    figures = {"runs": len(runs), "grid_points": total, "files": len(uploads)}
    audit.record(actor=actor, action="verified", subject=str(period), now=now, details=figures)
    said = (
        f"{counted(len(runs), 'run')} of {period.title} computed again with no difference, and "
        f"{counted(len(uploads), 'source file')} intact."
    )
    return Outcome(said, figures, link=f"/runs/?period={period}")
