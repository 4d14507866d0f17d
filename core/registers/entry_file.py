"""Reads a file's rows as a register's entries, and places each finding in the file."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Any

from django import forms

from core.catalogue import JobContext
from core.jobs.mappings import options_of
from core.market.outcome import Outcome
from core.market.refusals import BadInput, Faults, Finding, Offer
from core.tables.cells import clean_text, refuse_error
from core.tables.dates import ORDER_OFFERS, AmbiguousDate, date_order, parse_date, parse_moment
from core.tables.layout import Layout, UnknownLayout

if TYPE_CHECKING:
    from core.tables.table import Table
from core.registers.entry_kind import EntryKind

MOST_ROWS = 500_000
MOST_TEXT_BYTES = 150_000_000


def load_file(kind: EntryKind, layout: Layout, context: JobContext) -> Outcome:
    from core.tables.files import TableReader

    context = replace(context, arguments=options_of(context))
    faults = Faults()
    reader = TableReader(context.upload, layout, context.arguments, faults)
    rows: list[dict[str, Any]] = []
    places = []
    size = 0
    for table, batch, share in reader:
        context.progress("Reading the file", share / 2)
        size += sum(column.nbytes for column in batch.cells.values())
        if size > MOST_TEXT_BYTES:
            raise BadInput(
                f"The file's rows hold more than {MOST_TEXT_BYTES:,} bytes.", remedy="Send it in parts."
            )
        cells = {name: column.to_pylist() for name, column in batch.cells.items()}
        usual = kind.usual_values(table.header.above, context.arguments) if kind.usual_values else {}
        for at, line in enumerate(batch.lines.tolist()):
            if line in batch.misshapen:
                faults.at(len(rows), "", batch.misshapen[line])
            rows.append(
                {
                    **{name: "" for name in kind.clearable if name in cells},
                    **usual,
                    **{name: text for name, column in cells.items() if (text := clean_text(column[at]))},
                }
            )
            places.append((table, line))
        if len(rows) > MOST_ROWS:
            raise BadInput(f"The file has more than {MOST_ROWS:,} rows.", remedy="Send it in parts.")

    def placed(finding: Finding) -> Finding:
        if finding.entry is None:
            return finding
        table, line = places[finding.entry]
        title = table.header.titles.get(finding.column, finding.column)
        return replace(finding, file=table.name, line=line, column=title, entry=None)

    def name(row: int, other: int) -> str:
        table, line = places[other]
        return f"line {line}" if table is places[row][0] else f"line {line} of {table.name}"

    if reader.lacks_header:
        raise UnknownLayout.of(list(map(placed, faults.in_order())))
    offers = _read_cells(kind, rows, [table for table, _ in places], context.arguments["dates"], faults)
    context.progress("Checking each row", 0.6)
    try:
        outcome = kind.enter(actor=context.actor, rows=rows, now=context.now, faults=faults, name=name)
    except BadInput as refusal:
        raise BadInput(
            refusal.message,
            remedy="Mend the file and send it again.",
            findings=list(map(placed, refusal.findings)),
            offers=offers,
        ) from None
    return replace(outcome, findings=[*reader.warnings, *map(placed, outcome.findings)])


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
