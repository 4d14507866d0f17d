"""The mapping page, and the mappings that are remembered."""

from collections.abc import Iterable
from itertools import zip_longest

from django import forms
from django.forms.utils import pretty_name

from core.accounts.actor import Actor
from core.administration import queries
from core.administration.records.jobs import JOB
from core.administration.reports.mappings import MAPPINGS
from core.catalogue import Act, Facts, Record, register
from core.forms import Form, ReadingOptions, TextField
from core.jobs import mappings
from core.models import ColumnMapping, Job
from core.tables.layout import Layout
from core.tables.samples import sample_of

LABEL = "Say which column holds what"
DONE = "The mapping is remembered, and the file is being read again."
TEMPLATE = "core/mapping.html"


def mapping_page(actor: Actor, job: Job, form: Form) -> dict[str, object]:
    """It asks first for the needed columns that were not found by their headers."""
    lists = [field for field in form if field.name.endswith("_column")]
    asked = [field for field in lists if field.errors or (field.field.required and not field.initial)]
    if not any(field.field.required for field in lists):
        asked = lists
    return {
        "sample": sample_of(job.upload, job.arguments) if job.upload else None,
        "asked": asked,
        "known": [field for field in lists if field not in asked],
        "options": [field for field in form if field not in lists],
    }


def offer_columns(form: Form, actor: Actor, job: Job, layout: Layout, names: Iterable[str]) -> None:
    """Make each `NAME_column` field a list of the file's columns, starting from what is known of them."""
    if job.upload is None:
        return
    sample = sample_of(job.upload, job.arguments)
    examples = [", ".join(filter(None, cells))[:50] for cells in zip(*sample.rows[:2], strict=True)]
    choices = [
        (choice, f"{choice} ({example})" if example else choice)
        for choice, example in zip_longest(sample.choices, examples)
    ]
    for name in names:
        field = form.fields[f"{name}_column"]
        field.widget = forms.Select(choices=[("", "Choose" if field.required else "None"), *choices])
    known = {**mappings.remembered(actor, job.kind, job.upload, job.arguments), **job.arguments}
    chosen = dict(line.partition("=")[::2] for line in known.get("column", "").splitlines())
    found = {name: sample.choices[at] for name, (at, *_) in layout.columns_in(sample.titles).items()}
    found = {name: choice for name, choice in found.items() if choice not in chosen.values()}
    form.initial.update(known | {f"{name}_column": choice for name, choice in (found | chosen).items()})


class ColumnsForm(Form):
    """A program gives `column`. The page has a list for each of the kind's fields instead."""

    column = ReadingOptions.base_fields["column"]
    unit = ReadingOptions.base_fields["unit"]
    dates = ReadingOptions.base_fields["dates"]

    def fit(self, actor: Actor, subject: Job | None = None) -> None:
        if subject is None or (layout := mappings.layout_of(subject)) is None:
            return
        del self.fields["column"]
        if not layout.has_units:
            del self.fields["unit"]
        needed = layout.lacking(set())
        self.fields = {
            f"{name}_column": TextField(
                required=name in needed,
                label=next(iter(layout.labels.get(name, ())), None) or pretty_name(name),
            )
            for name in layout.fields
        } | self.fields
        offer_columns(self, actor, subject, layout, layout.fields)


def is_of_unknown_layout(job: Job) -> bool:
    return job.refusal_code == "unknown-layout"


register(
    Act[Job](
        name="choose-columns",
        label=LABEL,
        description="The file is then read again, and the choice is remembered for your files with the same header.",
        right="jobs.view",
        record=JOB,
        subject="job",
        form=ColumnsForm,
        operation=mappings.choose_columns,
        offered=lambda actor, job: is_of_unknown_layout(job) and mappings.layout_of(job) is not None,
        tone="primary",
        done=DONE,
        template=TEMPLATE,
        context=mapping_page,
    )
)

register(
    Act[ColumnMapping](
        name="forget",
        label="Forget the mapping",
        description="The next file with this header is refused until you map it again.",
        right="jobs.view",
        record=register(
            Record[ColumnMapping](
                name="mappings",
                right="jobs.view",
                rows=queries.mappings,
                facts=[Facts("Mapping", MAPPINGS.columns[1:])],
            )
        ),
        subject="mapping",
        operation=mappings.forget,
        tone="danger",
    )
)
