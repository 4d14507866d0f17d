"""Reports. One definition of columns and rows feeds the page, the API, the command and the exports."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import product
from math import prod
from typing import Any, Generic
from urllib.parse import urlencode

from django.db.models import Model, Q, QuerySet

from core.accounts.actor import Actor
from core.catalogue.column import Column
from core.catalogue.overview import Overview
from core.catalogue.repeats import MOST_COMBINATIONS, united, values_of
from core.catalogue.row_type import NamesItsRow
from core.catalogue.rows import Row, Rows
from core.catalogue.versions import etag_of
from core.forms import (
    Arguments,
    ChoiceField,
    CodeField,
    DateField,
    Form,
    NoArguments,
    SinceField,
    TextField,
    cleaned,
)
from core.market.refusals import BadInput, Finding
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
class Report(NamesItsRow, Generic[Row]):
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
    # Gives the argument `updated_since`: the rows in which the actor could see a change from a time on.
    updated: Callable[[Actor, datetime], Q] | None = None
    # Gives the list an etag: whatever differs when the rows that an act would take up do.
    version: Callable[[Actor, Arguments], object] | None = None
    # For rows that are computed, and so have no number: the columns that tell them apart.
    key: Sequence[str] = ()
    template: str = "core/report.html"
    row_type: object = None

    @cached_property
    def lookups(self) -> Mapping[str, str]:
        """The filters. Any list of stored rows that shows an account can be narrowed to one."""
        paths = [column.sorts_by for column in self.columns if column.name == "account_number"]
        is_stored = isinstance(self.row_type, type) and issubclass(self.row_type, Model)
        return {"account_number": paths[0], **self.filters} if is_stored and any(paths) else self.filters

    @cached_property
    def arguments_form(self) -> type[Form]:
        more: dict[str, object] = {}
        if "account_number" in self.lookups and "account_number" not in self.form.base_fields:
            more["account_number"] = TextField(required=False, label="Account", help_text="The whole number.")
        if self.updated:
            said = "Only rows that are new or have changed from this time on."
            more["updated_since"] = SinceField(required=False, label="Changed since", help_text=said)
        if self.search:
            search = TextField(required=False, help_text="Words that a row must contain.")
            more |= {"search": search, "field_order": ["search"]}
        return type(self.form.__name__, (self.form,), more) if more else self.form

    @cached_property
    def repeatable(self) -> list[str]:
        """The arguments that may be given several times: the optional codes, choices and exact filters."""
        return [
            name
            for name, field in self.arguments_form.base_fields.items()
            if not field.required
            and (name in self.lookups or isinstance(field, ChoiceField | CodeField))
            and not isinstance(field, DateField)
        ]

    @property
    def sortable(self) -> dict[str, Column[Row]]:
        return {column.name: column for column in self.columns if column.sorts_by and self.is_sortable}

    def etag(self, actor: Actor, values: Arguments) -> str:
        return etag_of(self.version(actor, values)) if self.version else ""

    def pinned(self, actor: Actor, arguments: Arguments) -> dict[str, str]:
        """The arguments to add, so that every page is of the same run."""
        actor.require(self.right)
        values = cleaned(self.arguments_form, arguments)
        return {
            name: str(value) for name, value in self.form.pinned(actor, values).items() if not values[name]
        }

    def select(self, actor: Actor, arguments: Arguments) -> Rows[Row]:
        """The rows for arguments as they were typed, `sort` among them."""
        actor.require(self.right)
        values = cleaned(self.arguments_form, arguments)
        repeats = self._repeats(arguments)
        if prod(map(len, repeats.values())) > MOST_COMBINATIONS:
            said = f"The filters have more than {MOST_COMBINATIONS} combinations of values."
            raise BadInput(said, remedy="Ask in parts.")
        combinations = (dict(zip(repeats, each, strict=True)) for each in product(*repeats.values()))
        rows = united([self._narrowed(actor, values | each) for each in combinations])
        return self._sorted(rows, arguments.get("sort") or "")

    def _narrowed(self, actor: Actor, values: Arguments) -> Rows[Row]:
        rows = self.rows(actor, values)
        if not isinstance(rows, QuerySet):
            return rows
        given = {name: _storable(values[name]) for name in self.lookups if values[name] not in ("", None)}
        rows = rows.filter(**{self.lookups[name]: value for name, value in given.items()})
        if self.updated and values["updated_since"]:
            rows = rows.filter(self.updated(actor, values["updated_since"]))
        for word in values.get("search", "").split():
            places = [
                place(word) if callable(place) else Q((f"{place}__icontains", word)) for place in self.search
            ]
            rows = rows.filter(Q(*places, _connector=Q.OR))
        return rows

    def _repeats(self, arguments: Arguments) -> dict[str, list[Any]]:
        """The cleaned values of each argument that came in a query string more than once."""
        repeats = {}
        for name in self.repeatable:
            if len(typed := values_of(arguments, name)) > 1 or (typed and not arguments.get(name)):
                others = {key: arguments[key] for key in arguments}
                each = (cleaned(self.arguments_form, others | {name: one})[name] for one in typed)
                repeats[name] = list(dict.fromkeys(each))
        return repeats

    def _sorted(self, rows: Rows[Row], sort: str) -> Rows[Row]:
        if not sort:
            return rows
        column, is_descending = self.sortable.get(sort.removeprefix("-")), sort.startswith("-")
        if column is None:
            raise BadInput(
                "The report cannot be sorted so.",
                remedy=f"It sorts by: {', '.join(self.sortable) or 'nothing'}.",
                findings=[Finding("There is no such order.", subject="sort")],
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
