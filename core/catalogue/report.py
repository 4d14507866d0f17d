"""Reports. One definition of columns and rows feeds the page, the API, the command and the exports."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic
from urllib.parse import urlencode

from django.db.models import Q, QuerySet

from core.accounts.actor import Actor
from core.catalogue.column import Column
from core.catalogue.overview import Overview
from core.catalogue.rows import Row, Rows
from core.forms import Arguments, Form, NoArguments, TextField, cleaned
from core.market.refusals import BadInput
from core.market.time import BillingPeriod

LONG_LIST = 1000


@dataclass(frozen=True)
class Action:
    """A button on a report's page, for those who may follow it."""

    label: str
    url: str
    # On a record's page, "primary" puts it first.
    tone: str = ""
    # On a report's page, the arguments that go on to the form that it opens.
    carries: Sequence[str] = ()


def query_link(path: str, /, **arguments: object) -> str:
    return f"{path}?{urlencode(arguments)}"


@dataclass(frozen=True, kw_only=True)
class Report(Generic[Row]):
    name: str
    title: str
    description: str
    right: str
    columns: Sequence[Column[Row]]
    # Always for an actor; the cleaned arguments come second.
    rows: Callable[[Actor, Arguments], Rows[Row]]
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
    overview: Callable[[Actor, Arguments], Overview] | None = None

    @cached_property
    def arguments_form(self) -> type[Form]:
        if not self.search:
            return self.form
        search = TextField(required=False, help_text="Words that a row must contain.")
        return type(self.form.__name__, (self.form,), {"search": search, "field_order": ["search"]})

    @property
    def sortable(self) -> dict[str, Column[Row]]:
        return {column.name: column for column in self.columns if column.sorts_by and self.is_sortable}

    def select(self, actor: Actor, arguments: Arguments) -> Rows[Row]:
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

    def _sorted(self, rows: Rows[Row], sort: str) -> Rows[Row]:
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
            key = f"-{column.sorts_by}" if is_descending else column.sorts_by
            return rows.order_by(key, *rows.query.order_by, "pk")
        return sorted(
            rows, key=lambda row: (column.value(row) is None, column.value(row)), reverse=is_descending
        )


def _storable(value: object) -> object:
    return str(value) if isinstance(value, BillingPeriod) else value
