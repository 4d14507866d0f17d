"""Files as HTTP responses, the same for pages and the API."""

import io
from collections.abc import Iterable, Sequence
from datetime import datetime

from django.http import FileResponse, StreamingHttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from core.accounts import audit
from core.accounts.actor import Actor, one
from core.catalogue import Column, Download, ImportKind, Record, Report
from core.catalogue.record import Subject
from core.catalogue.repeats import values_of
from core.catalogue.rows import Row, Rows, each
from core.exports.csv_file import csv_bytes
from core.exports.json_rows import in_rfc3339
from core.exports.workbook import XLSX_TYPE, xlsx_file
from core.forms import Arguments
from core.market.refusals import BadInput, NotFound
from core.models import Upload

FORMATS = ("csv", "xlsx")


def table_file(
    name: str, format: str, columns: Sequence[Column[Row]], rows: Iterable[Row]
) -> StreamingHttpResponse:
    if format not in FORMATS:
        raise BadInput("There is no such format.", remedy=f"The formats are: {', '.join(FORMATS)}.")
    if format == "xlsx":
        workbook = xlsx_file(columns, each(rows), title=name)
        return FileResponse(workbook, as_attachment=True, filename=f"{name}.xlsx", content_type=XLSX_TYPE)
    headers = {"Content-Disposition": content_disposition_header(True, f"{name}.csv")}
    return StreamingHttpResponse(
        csv_bytes(columns, rows), content_type="text/csv; charset=utf-8", headers=headers
    )


def report_file(
    actor: Actor, report: Report[Row], arguments: Arguments, *, rfc3339: bool = False
) -> StreamingHttpResponse:
    rows = export_rows(actor=actor, report=report, arguments=arguments, now=timezone.now())
    name = slugify(f"{report.name} {arguments.get('period', '')}")
    return table_file(
        name, arguments["format"], in_rfc3339(report.columns) if rfc3339 else report.columns, rows
    )


def template_file(kind: ImportKind, format: str) -> StreamingHttpResponse:
    """The header alone: an example row that was left in would be loaded. Cells are text, which keeps zeros."""
    return table_file(kind.name, format, [Column(column.name, column.name) for column in kind.columns], [])


def opened_file(actor: Actor, record: Record[Subject], pk: int, file: int) -> Upload:
    row = record.find(actor, pk)
    upload = one(record.files_for(actor, row), pk=file)
    audit.record(actor=actor, action="downloaded", subject=upload, now=timezone.now())
    return upload


def stored_file(actor: Actor, record: Record[Subject], pk: int, file: int) -> FileResponse:
    upload = opened_file(actor, record, pk, file)
    # Never under the sender's own type, so that no browser runs what was uploaded.
    return FileResponse(
        upload.file.open("rb"),
        as_attachment=True,
        filename=upload.name,
        content_type="application/octet-stream",
    )


def made_file(actor: Actor, record: Record[Subject], pk: int, download: Download[Subject]) -> FileResponse:
    row = record.find(actor, pk)
    if not download.shown(actor, row):
        raise NotFound("There is no such file, or it is not yours to see.")
    name, content = download.file_name(row), download.content(actor, row)
    audit.record(actor=actor, action="downloaded", subject=name, now=timezone.now())
    return FileResponse(
        io.BytesIO(content), as_attachment=True, filename=name, content_type=download.media_type
    )


def export_rows(*, actor: Actor, report: Report[Row], arguments: Arguments, now: datetime) -> Rows[Row]:
    """A report's rows for a file. Data that leaves the portal is audited."""
    rows = report.select(actor, arguments)
    given = {name: values_of(arguments, name) for name in report.arguments_form.base_fields}
    details = {name: values if len(values) > 1 else values[0] for name, values in given.items() if values}
    audit.record(actor=actor, action="exported", subject=report.name, now=now, details=details)
    return rows
