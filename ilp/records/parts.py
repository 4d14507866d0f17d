"""What the programme's pages are put together from."""

from collections.abc import Callable
from typing import Any

from django.utils.text import slugify

from core.catalogue import Act, Download, Facts, Record, Report, in_full, register

LIVE = "ilp/live.html"


def acts_on(record: Record, subject: str) -> Callable[..., Act]:
    """Registers acts on a record. Unless one names a right, it is for the parties, and the operation asks which."""

    def add(name: str, label: str, description: str, *, right: str = "ilp.act", **details: Any) -> Act:
        return register(
            Act(
                name=name,
                label=label,
                description=description,
                right=right,
                record=record,
                subject=subject,
                **details,
            )
        )

    return add


def facts_of(title: str, report: Report, *but: str) -> Facts:
    return Facts(title, in_full(report.columns, but=("id", "status", *but)))


def pdf(name: str, label: str, field: str) -> Download:
    return Download(
        name=name,
        label=label,
        file_name=lambda row: f"{getattr(row, field)}.pdf",
        content=lambda actor, row: bytes(getattr(row, field).pdf),
        shown=lambda actor, row: getattr(row, f"{field}_id") is not None,
    )


def workbook_download(content: Callable[[Any], bytes], shown: Callable[[Any], object]) -> Download:
    return Download(
        name="workbook",
        label="Workbook",
        file_name=lambda row: f"{slugify(str(row))}.xlsx",
        content=lambda actor, row: content(row),
        shown=lambda actor, row: bool(shown(row)),
    )
