"""Import kinds whose rows are entries in a register.

A form gives the columns, a dataclass holds a checked row, and an operation takes them all at once. The same
operation serves a file, a page for one entry, and JSON.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction
from django.forms.utils import pretty_name

from core import catalogue
from core.accounts.actor import Actor
from core.catalogue import FileColumn, ImportKind, JobContext
from core.forms import Arguments, Form
from core.jobs.mappings import options_of
from core.market.outcome import Outcome
from core.market.refusals import BadInput, Faults, Finding, Level, Offer, Refusal
from core.tables.cells import clean_text, refuse_error
from core.tables.dates import ORDER_OFFERS, AmbiguousDate, date_order, parse_date, parse_moment
from core.tables.layout import Layout, UnknownLayout

if TYPE_CHECKING:
    from core.tables.table import Table

Entry = TypeVar("Entry")
MOST_ROWS = 500_000
MOST_TEXT_BYTES = 150_000_000
LISTED_REPEATS = 20
# Names another row for the reader of a finding about the first, given the numbers of both.
Namer = Callable[[int, int], str]
_NOT_KNOWN = re.compile(r"\b(is no|has no|has filed no|does not hold|is not registered)\b")


class _Entries(list[Entry]):
    """What an operation is given. It knows where each entry came from."""

    def __init__(self, entries: Iterable[Entry], name: Namer) -> None:
        super().__init__(entries)
        self.name = name


def _by_number(row: int, other: int) -> str:
    return f"entry {other}"


class Operation(Protocol):
    def __call__(self, *, actor: Actor, entries: Sequence[Any], now: datetime) -> Outcome: ...


@dataclass(frozen=True, kw_only=True)
class EntryKind(ImportKind):
    entry_form: type[Form]
    entry_class: Callable[..., object]
    operation: Operation
    # What the page for one entry is called.
    entry_title: str
    # For a published layout: the order to take where the file does not show one.
    usual_date_order: str | None = None
    # For blank cells, from the rows above the header and the options.
    usual_values: Callable[[Sequence[Sequence[str]], Arguments], Mapping[str, str]] | None = None
    # Given a file's rows and its order of dates, rewrites cells whose meaning depends on their neighbours.
    respell: Callable[[Sequence[dict[str, Any]], str | None], None] | None = None

    def enter(
        self,
        *,
        actor: Actor,
        rows: Sequence[Mapping[str, object]],
        now: datetime,
        faults: Faults | None = None,
        name: Namer = _by_number,
    ) -> Outcome:
        """Check rows and apply them, all or none. `faults` holds any that were found in reading them."""
        actor.require(self.right)
        faults = Faults() if faults is None else faults
        unread = {(fault.entry, fault.column) for fault in faults.kept}
        checked = {index: self._check(index, row, faults, unread) for index, row in enumerate(rows)}
        # The cells of a misshapen row may be in the wrong columns.
        checked = {index: values for index, values in checked.items() if (index, "") not in unread}
        sound = [
            index for index, values in checked.items() if len(values) == len(self.entry_form.base_fields)
        ]
        if len(sound) < len(checked):
            for finding in self._unknown_in_faulty_rows(actor, checked, now):
                faults.add(finding)
        entries = _Entries(
            (self.entry_class(**checked[index]) for index in sound),
            lambda row, other: name(sound[row], sound[other]),
        )

        def renumbered(finding: Finding) -> Finding:
            return finding if finding.entry is None else replace(finding, entry=sound[finding.entry])

        # The sound rows are tried even beside faulty ones, so that the sender hears of every fault at once.
        with transaction.atomic():
            try:
                outcome = self.operation(actor=actor, entries=entries, now=now)
            except BadInput as refusal:
                for finding in refusal.findings or [Finding(str(refusal))]:
                    faults.add(renumbered(finding))
            faults.refuse()
        findings = list(map(renumbered, _repeats(entries) + outcome.findings))
        return replace(outcome, findings=findings, link=outcome.link or f"/{self.report}/")

    def _unknown_in_faulty_rows(
        self, actor: Actor, checked: Mapping[int, Mapping[str, object]], now: datetime
    ) -> list[Finding]:
        """Tries the rows with examples in place of their faulty cells, to learn which codes name nothing.

        Other faults might be an example's doing, and are not told.
        """
        fields, examples = self.entry_form.base_fields, {}
        for column in self.columns:
            with suppress(ValidationError):
                examples[column.name] = fields[column.name].clean(column.example)
        tried = [index for index, values in checked.items() if len({**examples, **values}) == len(fields)]
        findings: list[Finding] = []
        with transaction.atomic():
            try:
                entries = [self.entry_class(**{**examples, **checked[index]}) for index in tried]
                self.operation(actor=actor, entries=entries, now=now)
            except Refusal as refusal:
                findings = [
                    replace(each, entry=tried[each.entry])
                    for each in refusal.findings
                    if each.entry is not None
                ]
            transaction.set_rollback(True)

        def is_about_own_code(finding: Finding) -> bool:
            values = checked[finding.entry or 0]
            code, stand_ins = (
                values.get(finding.column),
                [examples[name] for name in fields.keys() - values.keys()],
            )
            is_own = not any(str(example) in finding.message for example in stand_ins if example)
            is_named = isinstance(code, str) and code in finding.message
            return bool(stand_ins and is_own and is_named and _NOT_KNOWN.search(finding.message))

        return list(filter(is_about_own_code, findings))

    def _check(
        self, index: int, row: Mapping[str, object], faults: Faults, unread: set[tuple[int | None, str]]
    ) -> dict[str, object]:
        """The values of the row's sound cells."""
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
        return values


def _repeats(entries: _Entries[object]) -> list[Finding]:
    firsts: dict[str, int] = {}
    repeats = []
    for index, entry in enumerate(entries):
        if (first := firsts.setdefault(repr(entry), index)) != index:
            repeats.append((index, first))
    found = [
        Finding(
            f"This is a duplicate of {entries.name(index, first)}, and counts once.",
            Level.WARNING,
            entry=index,
        )
        for index, first in repeats[:LISTED_REPEATS]
    ]
    if len(repeats) > len(found):
        found.append(Finding(f"{len(repeats) - len(found):,} more duplicates count once.", Level.WARNING))
    return found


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
        return _load(kind, as_listed(), context)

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


def _load(kind: EntryKind, layout: Layout, context: JobContext) -> Outcome:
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


def other_row(entries: Sequence[object], index: int, other: int) -> str:
    """How a finding about one entry names another: by its line, if they came from a file."""
    return (entries.name if isinstance(entries, _Entries) else _by_number)(index, other)


def distinct(entries: Sequence[Entry], faults: Faults, *key: str) -> Iterator[tuple[int, Entry]]:
    """Each entry with its number. An exact repeat counts once; a repeat of the key alone is a fault."""
    seen: dict[tuple[object, ...], int] = {}
    for index, entry in enumerate(entries):
        identity = tuple(getattr(entry, name) for name in key)
        if identity not in seen:
            seen[identity] = index
            yield index, entry
        elif entries[seen[identity]] != entry:
            where = other_row(entries, index, seen[identity])
            faults.at(
                index, key[-1], f"{' '.join(map(str, identity))} also stands on {where}, with other values."
            )
