"""Remembers how a sender's own layout is read."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import transaction

from core import audit
from core.access import Actor
from core.forms import checked_arguments
from core.jobs.outcome import Outcome
from core.models import Job, Upload
from core.operations.jobs import start_again
from core.refusals import BadInput, Faults, Refusal
from core.tables.cells import clean_text
from core.tables.dates import parse_stamp
from core.tables.layout import Layout
from metering.intake.options import MeterDataOptions, layout_for
from metering.models import ColumnMapping

WIDEST = 40
# The SEIN and the multiplier are not among them: the next file in the layout may be another meter's.
REMEMBERED = (
    "column",
    "no_header",
    "stamps",
    "time_zone",
    "dates",
    "decimal",
    "encoding",
    "unit",
    "numbered",
    "day_rows",
)


class UnknownLayout(BadInput):
    """No row of the file names the columns that are needed."""


@dataclass(frozen=True)
class Sample:
    """A file's first rows. Without a header, its columns are named by number."""

    titles: list[str]
    rows: list[list[str]]
    has_header: bool

    @property
    def header(self) -> str:
        return ", ".join(self.titles) if self.has_header else f"{len(self.titles)} columns, no header"


def _is_stamp(cell: str) -> bool:
    with suppress(ValueError):
        return bool(parse_stamp(cell, "dmy" if cell[:2] > "12" else "mdy"))
    return False


def sample_of(upload: Upload, options: Mapping[str, Any]) -> Sample:
    from core.tables.files import TableReader

    numbers = [str(at + 1) for at in range(WIDEST)]
    layout = Layout({}, lambda found: [], dict(zip(numbers, numbers, strict=True)), has_header=False)
    rows: list[list[str]] = []
    for _, batch, _ in TableReader(upload, layout, {"encoding": options.get("encoding")}, Faults()):
        rows = [
            [clean_text(cell) for cell in row]
            for row in zip(*(batch.cells[name][:30].to_pylist() for name in numbers), strict=True)
        ]
        break
    widths = [max((at + 1 for at, cell in enumerate(row) if cell), default=0) for row in rows]
    width = max(widths, default=0)
    rows = [row[:width] for row in rows[widths.index(width) :]] if rows else [[]]
    has_header = not any(map(_is_stamp, rows[0]))
    return Sample(rows[0] if has_header else numbers[:width], rows[has_header:][:5], has_header)


def remembered_for(actor: Actor, upload: Upload, options: Mapping[str, Any]) -> dict[str, Any]:
    own = ColumnMapping.objects.filter(sender=actor.organisation)
    mapping = own.filter(header=sample_of(upload, options).header).first() if own.exists() else None
    return dict(mapping.options) if mapping else {}


def with_remembered_mapping(actor: Actor, upload: Upload, arguments: Mapping[str, Any]) -> Mapping[str, Any]:
    """What the sender says for this file stands over what is remembered."""
    return (
        arguments
        if arguments.get("column")
        else remembered_for(actor, upload, arguments) | {k: v for k, v in arguments.items() if v}
    )


@transaction.atomic
def map_columns(
    *,
    actor: Actor,
    job: Job,
    sein: str,
    stamps: str,
    time_zone: str,
    dates: str,
    now: datetime,
    **columns: str,
) -> Job:
    """Read a refused file again with these columns, and remember them."""
    actor.require("meter-data.upload")
    if job.kind != "meter-data" or job.upload is None or job.status != Job.Status.REFUSED:
        raise Refusal("Only a refused meter file can be mapped.")
    sample, faults = sample_of(job.upload, job.arguments), Faults()
    chosen = {name.removesuffix("_column"): title for name, title in columns.items() if title}
    for name, title in chosen.items():
        if title not in sample.titles:
            faults.at(0, f"{name}_column", f"The file has no column “{title}”.")
    faults.refuse()
    given = {
        "column": [f"{name}={title}" for name, title in chosen.items()],
        "no_header": not sample.has_header,
    }
    arguments = checked_arguments(
        MeterDataOptions,
        job.arguments | given | {"sein": sein, "stamps": stamps, "time_zone": time_zone, "dates": dates},
    )
    if lacking := layout_for({"column": chosen, "sein": sein, "no_header": False}).lacking(chosen.keys()):
        words = {
            "SEIL": "the meter",
            "BDATE": "the date",
            "TIME": "the time",
            "KWH_DEL": "the energy or power",
        }
        raise BadInput(f"Say where to find {' and '.join(words[name] for name in lacking)}.")
    options = {name: value for name, value in arguments.items() if name in REMEMBERED}
    mapping, _ = ColumnMapping.objects.update_or_create(
        sender=actor.organisation, header=sample.header, defaults={"options": options}
    )
    audit.record(actor=actor, action="mapped columns", subject=mapping, now=now, details=options)
    return start_again(actor=actor, job=job, arguments=arguments, now=now)


@transaction.atomic
def forget(*, actor: Actor, mapping: ColumnMapping, now: datetime) -> Outcome:
    actor.require("meter-data.upload")
    audit.record(actor=actor, action="forgot mapping", subject=mapping, now=now)
    mapping.delete()
    return Outcome("The mapping is forgotten.", link="/mappings/")
