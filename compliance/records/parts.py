"""Tables and fields that several records share."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from django import forms
from django.db.models import QuerySet

from compliance import queries
from compliance.reports.enforcement import PAPERS, with_receipts
from core.accounts import audit
from core.catalogue import Act, Column, Record, Report, Section, register
from core.models import Upload

documents_field = partial(
    forms.FileField, label="Supporting documents", help_text="One file. Put several in a ZIP."
)


def without(report: Report, *names: str) -> list[Column]:
    return [column for column in report.columns if column.name not in names]


def uploads(numbers: Iterable[int | None]) -> QuerySet[Upload]:
    return Upload.objects.filter(pk__in=[number for number in numbers if number]).order_by("id")


def papers_section(lookup: Callable[[Any], dict[str, Any]]) -> Section:
    return Section(
        name="papers",
        title="Notices and reports",
        columns=without(PAPERS, "about"),
        rows=lambda actor, row: with_receipts(queries.papers(actor).filter(**lookup(row))),
    )


ITS_PAPERS = papers_section(lambda row: {"document__subject_key": audit.key_of(row)})


def acts_of(record: Record, subject: str) -> Callable[..., Act]:
    return lambda name, label, **details: register(
        Act(name=name, label=label, record=record, subject=subject, **details)
    )
