"""Records. One definition of a thing's facts and tables feeds its page and its API route."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar

from django.db.models import Model, QuerySet

from core.access import Actor, one
from core.charts import Overview
from core.listing import Action, Column, Rows
from core.models import Upload

Condition = Callable[[Actor, Any], bool]
Found = TypeVar("Found")


def always(actor: Actor, row: Any) -> bool:
    return True


def once_for_a_row(work: Callable[..., Found]) -> Callable[..., Found]:
    """For what several parts of a record need. The row is the last argument, and is fetched anew for each request."""

    @wraps(work)
    def once(*arguments: Any) -> Found:
        known: dict[Any, Found] = vars(arguments[-1]).setdefault("_worked_out", {})
        if work not in known:
            known[work] = work(*arguments)
        return known[work]

    return once


@dataclass(frozen=True)
class Facts:
    """A group of a record's values. `shown` keeps it from those who see the record but not this part.

    A group with no title is for the API alone.
    """

    title: str
    columns: Sequence[Column]
    shown: Condition = always


@dataclass(frozen=True, kw_only=True)
class Section:
    """A table that belongs to a record. It shows its first rows, and `more` links to a report of all."""

    name: str
    title: str
    columns: Sequence[Column]
    rows: Callable[[Actor, Any], Rows]
    # Without this text, an empty table is left off the page.
    empty: str = ""
    more: Callable[[Any], str] | None = None
    shown: Condition = always
    limit: int = 100
    # Relations in which every row is the same as the record's own, such as a statement's `run`.
    shares: Sequence[str] = ()

    def first_rows(self, actor: Actor, row: Any) -> tuple[list[Any], bool]:
        """The rows to show, and whether there are more."""
        first = self.rows(actor, row)[: self.limit + 1]
        rows = _without_joins_to(row, self.shares, first) if isinstance(first, QuerySet) else list(first)
        return rows[: self.limit], len(rows) > self.limit


def _without_joins_to(row: Model, shares: Sequence[str], rows: QuerySet[Any]) -> list[Any]:
    """Fetches the rows, and hands them what the record has already. A join costs its time even for no rows."""
    joined = rows.query.select_related
    if not isinstance(joined, dict):
        return list(rows)
    relations = map(rows.model._meta.get_field, joined)
    at_hand = {name: getattr(row, name) for name in shares} | {
        relation.name: row
        for relation in relations
        if relation.concrete and relation.related_model is type(row)
    }
    rows.query.select_related = {name: joined[name] for name in joined if name not in at_hand} or False
    for each in rows:
        for name, known in at_hand.items():
            if getattr(each, f"{name}_id") == known.pk:
                setattr(each, name, known)
    return list(rows)


@dataclass(frozen=True, kw_only=True)
class Download:
    """A file that is made from a record, at `/<record>/<id>/<name>/`."""

    name: str
    label: str
    file_name: Callable[[Any], str]
    content: Callable[[Actor, Any], bytes]
    shown: Condition = always


@dataclass(frozen=True, kw_only=True)
class Record:
    """A page at `/<name>/<id>/`, below the report of the same name."""

    name: str
    right: str
    rows: Callable[[Actor], QuerySet[Any]]
    title: Callable[[Any], str] = str
    status: Column | None = None
    facts: Sequence[Facts] = ()
    sections: list[Section] = field(default_factory=list)
    overview: Callable[[Actor, Any], Overview] | None = None
    links: Callable[[Actor, Any], Sequence[Action]] | None = None
    # The stored files that the actor may download from `/<name>/<id>/files/<file's id>/`.
    files: Callable[[Actor, Any], QuerySet[Upload]] | None = None
    downloads: Sequence[Download] = ()
    template: str = "core/record.html"

    def extend(self, *sections: Section) -> None:
        """For a later app to add its tables, which go before the last of the record's own."""
        self.sections[-1:-1] = sections

    def find(self, actor: Actor, pk: int) -> Any:
        actor.require(self.right)
        return one(self.rows(actor), pk=pk)

    def facts_for(self, actor: Actor, row: Any) -> list[Facts]:
        return [group for group in self.facts if group.shown(actor, row)]

    def sections_for(self, actor: Actor, row: Any) -> list[Section]:
        return [section for section in self.sections if section.shown(actor, row)]

    def files_for(self, actor: Actor, row: Any) -> QuerySet[Upload]:
        return self.files(actor, row) if self.files else Upload.objects.none()

    def url(self, row: Any) -> str:
        return f"/{self.name}/{row.pk}/"
