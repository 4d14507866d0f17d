"""Import kinds whose rows are entries in a register.

A form gives the columns, a dataclass holds a checked row, and an operation takes them all at once. The same
operation serves a file, a page for one entry, and JSON.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from typing import Any, Protocol, TypeVar

from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction

from core import catalogue
from core.access import Actor
from core.catalogue import FileColumn, ImportKind, JobContext
from core.forms import Form
from core.jobs.outcome import Outcome
from core.refusals import BadInput, Faults, Finding, Offer
from core.tables.cells import NumberReader, clean_text, refuse_error
from core.tables.dates import ORDER_OFFERS, AmbiguousDate, date_order, parse_date, parse_moment
from core.tables.layout import Layout

Entry = TypeVar("Entry")
MOST_ROWS = 500_000


class Operation(Protocol):
    def __call__(self, *, actor: Actor, entries: Sequence[Any], now: datetime) -> Outcome: ...


@dataclass(frozen=True, kw_only=True)
class EntryKind(ImportKind):
    entry_form: type[Form]
    entry_class: Callable[..., Any]
    operation: Operation
    # What the page for one entry is called.
    entry_title: str
    # For a published layout: the order to take where the file does not show one.
    usual_date_order: str | None = None
    # For blank cells, from the rows above the header and the options.
    usual_values: Callable[[Sequence[Sequence[str]], Mapping[str, Any]], Mapping[str, str]] | None = None

    def enter(
        self, *, actor: Actor, rows: Sequence[Mapping[str, Any]], now: datetime, faults: Faults | None = None
    ) -> Outcome:
        """Check rows and apply them, all or none. `faults` holds any that were found in reading them."""
        actor.require(self.right)
        faults = Faults() if faults is None else faults
        unread = {(fault.entry, fault.column) for fault in faults.kept}
        checked = {index: self._check(index, row, faults, unread) for index, row in enumerate(rows)}
        sound = [index for index, entry in checked.items() if entry is not None]

        def renumbered(finding: Finding) -> Finding:
            return finding if finding.entry is None else replace(finding, entry=sound[finding.entry])

        # The sound rows are tried even beside faulty ones, so that the sender hears of every fault at once.
        with transaction.atomic():
            try:
                outcome = self.operation(actor=actor, entries=[checked[index] for index in sound], now=now)
            except BadInput as refusal:
                for finding in refusal.findings or [Finding(str(refusal))]:
                    faults.add(renumbered(finding))
            faults.refuse()
        findings = list(map(renumbered, outcome.findings))
        return replace(outcome, findings=findings, link=outcome.link or f"/{self.report}/")

    def _check(self, index: int, row: Mapping[str, Any], faults: Faults, unread: set[Any]) -> Any:
        values, fields = {}, self.entry_form.base_fields
        for name in row.keys() - fields.keys():
            faults.at(
                index, clean_text(name), f"There is no such field. The fields are: {', '.join(fields)}."
            )
        for name, field in fields.items():
            value = row.get(name)
            try:
                if (index, name) not in unread:
                    values[name] = field.clean(
                        value if value is None or isinstance(value, list | datetime) else str(value)
                    )
            except (ValidationError, AttributeError) as problem:
                is_blank = getattr(problem, "code", None) == "required"
                causes = getattr(problem, "messages", ["This must be a single value."])
                faults.at(index, name, "This must not be blank." if is_blank else " ".join(causes))
        is_sound = len(values) == len(fields) and (index, "") not in unread
        return self.entry_class(**values) if is_sound else None


def register_entries(
    *,
    name: str,
    entry_form: type[Form],
    example: Mapping[str, str],
    needed_headers: Sequence[str] = (),
    optional_headers: Sequence[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
    **details: Any,
) -> EntryKind:
    """`needed_headers` names columns that a file must have although their cells may be blank."""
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
    )

    def run(context: JobContext) -> Outcome:
        return _load(kind, layout, context)

    kind = EntryKind(name=name, entry_form=entry_form, columns=columns, run=run, **details)
    return catalogue.register(kind)


def _load(kind: EntryKind, layout: Layout, context: JobContext) -> Outcome:
    from core.tables.files import TableReader

    assert context.job.upload is not None
    faults = Faults()
    reader = TableReader(context.job.upload, layout, context.arguments, faults)
    rows: list[dict[str, Any]] = []
    places = []
    for table, batch, share in reader:
        context.progress("Reading the file", share / 2)
        cells = {name: column.to_pylist() for name, column in batch.cells.items()}
        usual = kind.usual_values(table.header.above, context.arguments) if kind.usual_values else {}
        for at, line in enumerate(batch.lines.tolist()):
            if line in batch.misshapen:
                faults.at(len(rows), "", batch.misshapen[line])
            rows.append(
                {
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

    offers = _read_cells(
        kind, rows, [table.numbers for table, _ in places], context.arguments["dates"], faults
    )
    context.progress("Checking each row", 0.6)
    try:
        outcome = kind.enter(actor=context.actor, rows=rows, now=context.now, faults=faults)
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
    numbers: list[NumberReader],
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
    offers: Sequence[Offer] = ()
    for index, row in enumerate(rows):
        for name, text in row.items():
            try:
                refuse_error(text)
                if text and name in dates:
                    row[name] = dates[name](text, order)
                elif text and name in decimals:
                    row[name] = numbers[index].parse(text, name)
            except ValueError as problem:
                faults.at(index, name, str(problem))
                offers = ORDER_OFFERS if isinstance(problem, AmbiguousDate) else offers
    return offers


def distinct(entries: Sequence[Entry], faults: Faults, *key: str) -> Iterator[tuple[int, Entry]]:
    """Each entry with its number. An exact repeat counts once; a repeat of the key alone is a fault."""
    seen: dict[tuple[Any, ...], Entry] = {}
    for index, entry in enumerate(entries):
        identity = tuple(getattr(entry, name) for name in key)
        if identity not in seen:
            seen[identity] = entry
            yield index, entry
        elif seen[identity] != entry:
            faults.at(
                index, key[-1], f"{' '.join(map(str, identity))} stands in an earlier row with other values."
            )
