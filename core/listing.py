"""Reports. One definition of columns and rows feeds the page, the API, the command and the exports."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from types import SimpleNamespace
from typing import Any, Literal, overload
from urllib.parse import urlencode

from django.db.models import Q, QuerySet

from core.access import Actor
from core.charts import Overview
from core.forms import Form, NoArguments, TextField, cleaned
from core.market_time import PHT, BillingPeriod
from core.refusals import BadInput
from core.units import kwh, plain

# `energy` is held in micro-kWh and shown in kWh. `code` and `status` are texts that a page sets apart.
# `data` is a JSON value, for records only. A `strip` is a letter for each day, which a page shows as squares.
Kind = Literal[
    "text",
    "code",
    "status",
    "count",
    "number",
    "money",
    "energy",
    "date",
    "moment",
    "yes-no",
    "data",
    "strip",
]
NUMBERS = ("count", "number", "money", "energy")
LONG_LIST = 1000
Rows = QuerySet[Any] | Sequence[Any]


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    kind: Kind = "text"
    # A path such as `meter__sein`, by default the name. It also sorts, where the database knows it.
    path: str = ""
    compute: Callable[[Any], Any] | None = None
    link: Callable[[Any], str] | None = None
    on_page: bool = True
    # For a status: "good", "busy", "warn" or "bad", by value.
    tones: Mapping[str, str] = field(default_factory=dict)

    def value(self, row: Any) -> Any:
        if self.compute:
            value = self.compute(row)
        else:
            value = row
            for step in (self.path or self.name).split("__"):
                value = (
                    None
                    if value is None
                    else value[step]
                    if isinstance(value, dict)
                    else getattr(value, step)
                )
        if isinstance(value, list) and self.kind != "data":
            return " ".join(value)
        return kwh(value) if self.kind == "energy" and value is not None else value

    def text(self, row: Any) -> str:
        """The value as a person reads it."""
        value = self.value(row)
        if value is None:
            return ""
        match self.kind:
            case "yes-no":
                return "Yes" if value else "No"
            case "date":
                return f"{value.day} {value:%b %Y}"
            case "moment":
                return f"{value.astimezone(PHT).day} {value.astimezone(PHT):%b %Y, %H:%M}"
            case "count":
                return f"{value:,}"
            case "money":
                return f"{value:,.2f}"
            case "number":
                return f"{Decimal(plain(value)):,f}"
            case "energy":
                return f"{value:,.6f}"
            case "data":
                return "; ".join(f"{name.replace('_', ' ')}: {item}" for name, item in value.items())
            case "status":
                return str(value[:1].upper() + value[1:])
        return str(value)

    @property
    def sorts_by(self) -> str:
        return self.path or ("" if self.compute else self.name)


ID = Column("id", "Number", "count", on_page=False)


def in_full(columns: Sequence[Column], *, but: Collection[str] = ()) -> list[Column]:
    """A report's columns as a record's facts, with those that its page has no room for."""
    return [replace(column, on_page=True) for column in columns if column.name not in but]


@dataclass(frozen=True)
class Action:
    """A button on a report's page, for those who may follow it."""

    label: str
    url: str
    # On a record's page, "primary" puts it first.
    tone: str = ""
    # On a report's page, the arguments that go on to the form that it opens.
    carries: Sequence[str] = ()


def query_link(path: str, /, **arguments: Any) -> str:
    return f"{path}?{urlencode(arguments)}"


@dataclass(frozen=True, kw_only=True)
class Report:
    name: str
    title: str
    description: str
    right: str
    columns: Sequence[Column]
    # Always for an actor; the cleaned arguments come second.
    rows: Callable[[Actor, Mapping[str, Any]], Rows]
    form: type[Form] = NoArguments
    # Arguments that simply narrow the rows, each with its lookup.
    filters: Mapping[str, str] = field(default_factory=dict)
    # Where the argument `search` looks: paths, or functions from a word to a condition.
    search: list[str | Callable[[str], Q]] = field(default_factory=list)
    is_sortable: bool = True
    # For a list that grows without end. A count beyond this would cost more than the page itself.
    counted_up_to: int | None = None
    empty: str = "Nothing here yet."
    actions: Sequence[Action] = ()
    # What the page shows above the table, given the same as `rows`.
    overview: Callable[[Actor, Mapping[str, Any]], Overview] | None = None

    @cached_property
    def arguments_form(self) -> type[Form]:
        if not self.search:
            return self.form
        search = TextField(required=False, help_text="Words that a row must contain.")
        return type(self.form.__name__, (self.form,), {"search": search, "field_order": ["search"]})

    @property
    def sortable(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns if column.sorts_by and self.is_sortable}

    def select(self, actor: Actor, arguments: Mapping[str, Any]) -> Rows:
        """The rows for arguments as they were typed, `sort` among them."""
        actor.require(self.right)
        values = cleaned(self.arguments_form, arguments)
        rows = self.rows(actor, values)
        if isinstance(rows, QuerySet):
            given = {
                lookup: _storable(values[name])
                for name, lookup in self.filters.items()
                if values[name] not in ("", None)
            }
            rows = rows.filter(**given)
            for word in values.get("search", "").split():
                places = [
                    place(word) if callable(place) else Q((f"{place}__icontains", word))
                    for place in self.search
                ]
                rows = rows.filter(Q(*places, _connector=Q.OR))
        return self._sorted(rows, arguments.get("sort") or "")

    def _sorted(self, rows: Rows, sort: str) -> Rows:
        if not sort:
            return rows
        column, is_descending = self.sortable.get(sort.removeprefix("-")), sort.startswith("-")
        if column is None:
            raise BadInput(
                "The report cannot be sorted so.",
                remedy=f"It sorts by: {', '.join(self.sortable) or 'nothing'}.",
            )
        if isinstance(rows, QuerySet):
            # The report's own order breaks ties, so that pages never overlap.
            return rows.order_by(f"{'-' * is_descending}{column.sorts_by}", *rows.query.order_by, "pk")
        return sorted(
            rows, key=lambda row: (column.value(row) is None, column.value(row)), reverse=is_descending
        )


@dataclass(frozen=True)
class Page:
    number: int
    rows: Sequence[Any]
    # From 1.
    first: int
    has_next: bool
    # None beyond the report's `counted_up_to`.
    count: int | None

    @property
    def last(self) -> int:
        return self.first + len(self.rows) - 1


def page_of(report: Report, rows: Rows, number: int, size: int, *, count: int | None = None) -> Page:
    start, most = (number - 1) * size, report.counted_up_to
    found = list(rows[start : start + size + 1])
    if len(found) <= size and (found or not start):
        return Page(number, found, start + 1, False, start + len(found))
    if count is None:
        count = count_of(_first_keys(rows, most + 1) if most and isinstance(rows, QuerySet) else rows)
        count = None if most and count > most else count
    return Page(number, found[:size], start + 1, len(found) > size, count)


def _first_keys(rows: QuerySet[Any], count: int) -> QuerySet[Any]:
    """An index's order helps the database to stop early, but a computed one makes it read every row."""
    is_computed = any(str(key).removeprefix("-") in rows.query.annotations for key in rows.query.order_by[:1])
    keys: QuerySet[Any] = (rows.order_by() if is_computed else rows).values("pk")[:count]
    return keys


def _storable(value: Any) -> Any:
    return str(value) if isinstance(value, BillingPeriod) else value


def each(rows: Iterable[Any]) -> Iterator[Any]:
    return rows.iterator(chunk_size=2000) if isinstance(rows, QuerySet) else iter(rows)


def count_of(rows: Rows) -> int:
    return rows.count() if isinstance(rows, QuerySet) else len(rows)


class Expanded(Sequence[Any]):
    """Stored rows that each stand for a fixed number of a report's rows. Only those asked for are unpacked."""

    def __init__(
        self, stored: QuerySet[Any], size: int, expand: Callable[[Any, slice], Sequence[Any]]
    ) -> None:
        self._stored, self._size, self._expand = stored, size, expand

    @cached_property
    def _length(self) -> int:
        return self._stored.count() * self._size

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Any]:
        for stored in self._stored.iterator(chunk_size=20):
            yield from self._expand(stored, slice(None))

    @overload
    def __getitem__(self, index: int) -> Any: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Any]: ...
    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, int):
            return self[index : index + 1][0]
        start, stop, _ = index.indices(len(self))
        size, first = self._size, start // self._size
        return [
            row
            for at, stored in enumerate(self._stored[first : -(-stop // size)], first)
            for row in self._expand(stored, slice(max(start - at * size, 0), stop - at * size))
        ]


class Unpacked(Expanded):
    """Expanded rows that are given by column, and so are exported without making each row.

    `cells` gives a stored row's values by column name. Each is one value for all its rows, an array of energies or
    of flags, or a tuple that is the same for every stored row.
    """

    def __init__(self, stored: QuerySet[Any], size: int, cells: Callable[[Any], Mapping[str, Any]]) -> None:
        super().__init__(stored, size, self._rows)
        self.size, self._cells = size, cells

    def blocks(self) -> Iterator[Mapping[str, Any]]:
        return map(self._cells, self._stored.iterator(chunk_size=50))

    def _rows(self, stored: Any, part: slice) -> list[SimpleNamespace]:
        def values(cell: Any) -> Sequence[Any]:
            if isinstance(cell, tuple):
                return cell[part]
            return cell[part].tolist() if hasattr(cell, "dtype") else [cell] * len(range(self.size)[part])

        cells = self._cells(stored)
        rows = zip(*map(values, cells.values()), strict=True)
        return [SimpleNamespace(**dict(zip(cells, row, strict=True))) for row in rows]
