"""Reads a file's rows as a register's entries, and places each finding in the file."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Any

from django import forms
from django.db import transaction

from core.accounts.actor import Channel
from core.catalogue import JobContext
from core.jobs.mappings import options_of
from core.market.outcome import Outcome
from core.market.refusals import BadInput, Faults, Finding, Level, Offer, Refusal
from core.registers.entry_kind import EntryKind
from core.registers.mends import FileRow as FileRow
from core.registers.mends import mended
from core.registers.review import review_of
from core.tables.cells import clean_text, refuse_error
from core.tables.dates import ORDER_OFFERS, AmbiguousDate, date_order, parse_date, parse_moment
from core.tables.layout import Layout, UnknownLayout

if TYPE_CHECKING:
    from core.tables.files import TableReader
    from core.tables.table import Table

MOST_ROWS = 500_000
MOST_TEXT_BYTES = 150_000_000


def load_file(kind: EntryKind, layout: Layout, context: JobContext) -> Outcome:
    from core.tables.files import TableReader

    context = replace(context, arguments=options_of(context))
    faults = Faults()
    reader = TableReader(context.upload, layout, context.arguments, faults)
    rows = _rows(kind, reader, context)
    if reader.lacks_header:
        raise UnknownLayout.of(faults.in_order())
    rows, mends = mended(rows, context)
    if kind.file_operation:
        kind = replace(kind, operation=kind.file_operation(context.arguments))
    context.progress("Checking each row", 0.6)
    passed_over: list[Finding] = []
    while True:
        try:
            outcome = _enter(kind, rows, context, Faults(list(faults.kept), faults.count))
        except BadInput as refusal:
            foreign = kind.foreign_rows([row.cells for row in rows]) if kind.foreign_rows else ()
            harmless = {fault.entry: fault for fault in refusal.findings if fault.entry in foreign}
            if not harmless:
                if _is_reviewed(context):
                    rest = _without_faulty(kind, rows, context, refusal.findings)
                    refusal.review = review_of(rows, rest, refusal.findings, mends)
                refusal.findings = [_placed(fault, rows) for fault in refusal.findings]
                raise
            passed_over += [passed(_placed(fault, rows)) for fault in harmless.values()]
            rows = [row for at, row in enumerate(rows) if at not in harmless]
        else:
            findings = [_placed(finding, rows) for finding in outcome.findings]
            review = review_of(rows, outcome, (), mends) if _is_reviewed(context) else {}
            return replace(
                outcome, findings=[*reader.warnings, *mends, *passed_over, *findings], review=review
            )


def _is_reviewed(context: JobContext) -> bool:
    return context.actor.channel == Channel.PAGE


def _without_faulty(
    kind: EntryKind, rows: Sequence[FileRow], context: JobContext, faults: Sequence[Finding]
) -> Outcome | None:
    """What the sound rows would do by themselves, unless they depend on the others."""
    faulty, outcome = {fault.entry for fault in faults}, None
    if sound := [row for at, row in enumerate(rows) if at not in faulty]:
        with suppress(Refusal), transaction.atomic():
            outcome = _enter(kind, sound, context, Faults())
            transaction.set_rollback(True)
    return outcome


def passed(fault: Finding) -> Finding:
    """The warning for a faulty row that is none of the portal's business."""
    said = f"{fault.message} The row is passed over, since it is of nothing that is monitored."
    return replace(fault, message=said, level=Level.WARNING)


def _rows(kind: EntryKind, reader: "TableReader", context: JobContext) -> list[FileRow]:
    rows: list[FileRow] = []
    size = 0
    for table, batch, share in reader:
        context.progress("Reading the file", share / 2)
        size += sum(column.nbytes for column in batch.cells.values())
        if size > MOST_TEXT_BYTES:
            raise BadInput(
                f"The file's rows hold more than {MOST_TEXT_BYTES:,} bytes.", remedy="Send it in parts."
            )
        columns = {name: column.to_pylist() for name, column in batch.cells.items()}
        usual = kind.usual_values(table.header.above, context.arguments) if kind.usual_values else {}
        blanks = {name: "" for name in kind.clearable if name in columns}
        for at, line in enumerate(batch.lines.tolist()):
            filled = {name: text for name, column in columns.items() if (text := clean_text(column[at]))}
            rows.append(FileRow({**blanks, **usual, **filled}, table, line, batch.misshapen.get(line)))
        if len(rows) > MOST_ROWS:
            raise BadInput(f"The file has more than {MOST_ROWS:,} rows.", remedy="Send it in parts.")
    return rows


def _enter(kind: EntryKind, rows: Sequence[FileRow], context: JobContext, faults: Faults) -> Outcome:
    def name(row: int, other: int) -> str:
        _, table, line, _ = rows[other]
        return f"line {line}" if table is rows[row].table else f"line {line} of {table.name}"

    for at, row in enumerate(rows):
        if row.misshapen is not None:
            faults.at(at, "", row.misshapen)
    # Only rows that may be tried again, or shown, are needed as they were read.
    is_kept = kind.foreign_rows or _is_reviewed(context)
    cells = [dict(row.cells) if is_kept else row.cells for row in rows]
    offers = _read_cells(kind, cells, [row.table for row in rows], context.arguments["dates"], faults)
    try:
        return kind.enter(actor=context.actor, rows=cells, now=context.now, faults=faults, name=name)
    except BadInput as refusal:
        remedy = "Mend the file and send it again."
        raise BadInput(refusal.message, remedy=remedy, findings=refusal.findings, offers=offers) from None


def _placed(finding: Finding, rows: Sequence[FileRow]) -> Finding:
    if finding.entry is None:
        return finding
    _, table, line, _ = rows[finding.entry]
    title = table.header.titles.get(finding.column, finding.column)
    return replace(finding, file=table.name, line=line, column=title, entry=None)


def _read_cells(
    kind: EntryKind,
    rows: list[dict[str, Any]],
    tables: Sequence["Table"],
    order: str | None,
    faults: Faults,
) -> Sequence[Offer]:
    """Respell dates and numbers in the one way that the form takes."""
    fields = kind.entry_form.base_fields
    dates = {
        name: cache(parse_date if isinstance(field, forms.DateField) else parse_moment)
        for name, field in fields.items()
        if isinstance(field, forms.DateField | forms.DateTimeField)
    }
    decimals = [name for name, field in fields.items() if isinstance(field, forms.IntegerField)]
    order = (
        order or date_order({row.get(name, "") for row in rows for name in dates}) or kind.usual_date_order
    )
    if kind.respell:
        kind.respell(rows, order)
    offers: Sequence[Offer] = ()
    for index, row in enumerate(rows):
        for name, text in row.items():
            try:
                refuse_error(text)
                if text and name in dates:
                    row[name] = dates[name](text, order)
                elif text and name in decimals:
                    row[name] = _number(tables[index], name, text)
            except ValueError as problem:
                faults.at(index, name, str(problem))
                offers = ORDER_OFFERS if isinstance(problem, AmbiguousDate) else offers
    return offers


def _number(table: "Table", name: str, cell: str) -> Decimal | None:
    """In the field's own unit."""
    number, scale = table.numbers.parse(cell, name), table.header.scales.get(name, 1)
    return number if number is None or scale == 1 else number * scale.numerator / scale.denominator
