"""Declares a register from the form of one entry."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from django import forms
from django.forms.utils import pretty_name

from core import catalogue
from core.catalogue import FileColumn, JobContext
from core.forms import Form
from core.market.outcome import Outcome
from core.registers.entry_file import load_file
from core.registers.entry_kind import EntryKind
from core.tables.layout import Layout


def register_entries(
    *,
    name: str,
    entry_form: type[Form],
    example: Mapping[str, str],
    needed_headers: Sequence[str] = (),
    optional_headers: Sequence[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
    spare: Sequence[str] = (),
    units: Mapping[str, str] | None = None,
    **details: Any,
) -> EntryKind:
    """`needed_headers` names columns that a file must have although their cells may be blank.

    `spare` names the known layout's columns that are not read, and `units` those that a field's name lacks.
    """
    fields = entry_form.base_fields
    columns = [
        FileColumn(
            column,
            " ".join(filter(None, (f"{field.label}." if field.label else "", str(field.help_text)))),
            column in needed_headers or (field.required and column not in optional_headers),
            example.get(column, ""),
        )
        for column, field in fields.items()
    ]
    layout = Layout(
        {column: (aliases or {}).get(column, ()) for column in fields},
        lambda found: [column.name for column in columns if column.is_required and column.name not in found],
        labels={column: [str(field.label)] for column, field in fields.items() if field.label},
        spare=spare,
        units=units or {},
    )

    @cache
    def as_listed() -> Layout:
        return _with_list_titles(layout, kind)

    def run(context: JobContext) -> Outcome:
        return load_file(kind, as_listed(), context)

    kind = EntryKind(name=name, entry_form=entry_form, columns=columns, run=run, layout=as_listed, **details)
    return catalogue.register(kind)


def _with_list_titles(layout: Layout, kind: EntryKind) -> Layout:
    """A column may be headed as the kind's list page or its export heads it."""
    report, fields = catalogue.reports().get(kind.report), kind.entry_form.base_fields
    columns, labels = report.columns if report else (), {}
    for name, field in fields.items():
        own = [name, *layout.fields[name], *layout.labels.get(name, ())]
        labels[name] = [*layout.labels.get(name, [pretty_name(name)])]
        for column in columns:
            is_only_its_day = column.kind == "date" and isinstance(field, forms.DateTimeField)
            if (column.name in own or column.label in own) and not is_only_its_day:
                labels[name] += [column.name, column.label]
    return replace(layout, labels=labels, listed=[(column.name, column.label) for column in columns])
