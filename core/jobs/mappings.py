"""Remembers how a sender's own layout of any kind of file is read."""

from datetime import datetime

from django.db import transaction

from core import catalogue
from core.accounts import audit
from core.accounts.actor import Actor
from core.catalogue import JobContext
from core.forms import Arguments, checked_arguments, cleaned
from core.jobs.operations import start_again
from core.market.outcome import Outcome
from core.market.refusals import BadInput, Faults, Refusal
from core.models import ColumnMapping, Job, Upload
from core.tables.cells import quoted
from core.tables.layout import Layout
from core.tables.samples import Sample, sample_of

# Those about a layout. The SEIN, the multiplier and the seller may be others in the next file.
REMEMBERED = (
    *("column", "no_header", "unit", "dates", "decimal", "encoding"),
    *("stamps", "time_zone", "numbered", "day_rows"),
)


def remembered(actor: Actor, kind: str, upload: Upload, options: Arguments) -> Arguments:
    own = list(ColumnMapping.objects.filter(sender=actor.organisation, kind=kind).order_by("-id"))
    if not own:
        return {}
    sample = sample_of(upload, options)
    exact = [mapping for mapping in own if mapping.header == sample.header]
    return next((dict(mapping.options) for mapping in exact or own if sample.has(mapping.header)), {})


def with_remembered(actor: Actor, kind: str, upload: Upload, arguments: Arguments) -> Arguments:
    """What the sender says for this file stands over what is remembered."""
    if arguments.get("column"):
        return arguments
    said = {name: value for name, value in arguments.items() if value}
    return {**remembered(actor, kind, upload, arguments), **said}


def options_of(context: JobContext) -> Arguments:
    """An import's options, with any that are remembered for its file's header."""
    job = context.job
    if job.upload is None:
        return context.arguments
    return cleaned(
        catalogue.kind_of(job).form, with_remembered(context.actor, job.kind, job.upload, job.arguments)
    )


def can_be_mapped(job: Job) -> bool:
    is_previewed = job.status == Job.Status.DONE and bool(job.arguments.get("preview"))
    return job.status == Job.Status.REFUSED or is_previewed


def answered(actor: Actor, job: Job, answers: Arguments) -> tuple[Sample, Arguments]:
    """The refused file's first rows, and its arguments with the answers: options, and `FIELD_column` choices."""
    kind = catalogue.kind_of(job)
    actor.require(kind.right)
    if job.upload is None or not can_be_mapped(job):
        raise Refusal("Only a refused file can be mapped, or one that was only previewed.")
    sample, faults = sample_of(job.upload, job.arguments), Faults()
    chosen = dict(answers.get("column") or {})
    for name, title in answers.items():
        if name.endswith("_column") and title:
            chosen[name.removesuffix("_column")] = title
            if title not in (*sample.choices, *sample.titles):
                faults.at(0, name, f"The file has no column {quoted(title)}.")
    faults.refuse()
    options = {name: value for name, value in answers.items() if not name.endswith("_column")}
    options["column"] = [f"{name}={title}" for name, title in chosen.items()]
    if "no_header" in kind.form.base_fields:
        options["no_header"] = not sample.has_header
    return sample, checked_arguments(kind.form, job.arguments | options)


def unanswered(layout: Layout, sample: Sample) -> list[str]:
    """The needed columns that are neither chosen nor known by their headers."""
    return layout.lacking({*layout.chosen, *layout.columns_in(sample.titles)})


def remember_and_read(actor: Actor, job: Job, sample: Sample, arguments: Arguments, now: datetime) -> Job:
    options = {name: value for name, value in arguments.items() if name in REMEMBERED}
    mapping, _ = ColumnMapping.objects.update_or_create(
        sender=actor.organisation, kind=job.kind, header=sample.header, defaults={"options": options}
    )
    audit.record(actor=actor, action="mapped columns", subject=mapping, now=now, details=options)
    return start_again(actor=actor, job=job, arguments=arguments, now=now)


def layout_of(job: Job) -> Layout | None:
    """None unless the job is an import whose columns the general mapping page can ask about."""
    kind = catalogue.import_kinds().get(job.kind) if job.upload_id else None
    return kind.layout() if kind and kind.layout else None


@transaction.atomic
def choose_columns(*, actor: Actor, job: Job, now: datetime, **answers: object) -> Job:
    """Read a refused file again with these columns, and remember them."""
    if (layout := layout_of(job)) is None:
        raise Refusal("This job's columns cannot be chosen here.")
    sample, arguments = answered(actor, job, answers)
    if not sample.has_header:
        raise Refusal("The file has no header.", remedy="Add a first row that names its columns.")
    if lacking := unanswered(layout.told(cleaned(catalogue.kind_of(job).form, arguments)), sample):
        raise BadInput(f"Say where to find {' and '.join(lacking)}.")
    return remember_and_read(actor, job, sample, arguments, now)


@transaction.atomic
def forget(*, actor: Actor, mapping: ColumnMapping, now: datetime) -> Outcome:
    actor.require(catalogue.import_kinds()[mapping.kind].right)
    audit.record(actor=actor, action="forgot mapping", subject=mapping, now=now)
    mapping.delete()
    return Outcome("The mapping is forgotten.", link="/mappings/")
