"""Records. One definition of a thing's facts and tables feeds its page and its API route."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, ParamSpec, TypeVar

from django.db.models import BigIntegerField, Model, QuerySet

from core.accounts.actor import Actor, not_found
from core.catalogue.column import Column, Read
from core.catalogue.overview import Overview
from core.catalogue.plain_names import plainly
from core.catalogue.report import Action
from core.catalogue.row_type import NamesItsRow
from core.catalogue.rows import Row, Rows
from core.catalogue.versions import etag_of
from core.models import AuditEntry, Deadline, Notice, Outgoing, Upload
from core.storage.prepared import prepared
from core.storage.request_cache import once_a_request

Subject = TypeVar("Subject", bound=Model)
Owner = TypeVar("Owner", bound=Model, contravariant=True)
Condition = Callable[[Actor, Row], bool]
Given = ParamSpec("Given")
# They grow by themselves, and bind nobody.
_LOGS = (AuditEntry, Deadline, Notice, Outgoing)
FIRST_ROWS = 100


def always(actor: Actor, row: object) -> bool:
    return True


def once_for_a_row(work: Callable[Given, Row]) -> Callable[Given, Row]:
    """For what several parts of a record need."""
    return once_a_request(work)


@prepared
def rows_by_id(
    rows: Callable[[Actor], QuerySet[Subject]], actor: Actor, joined: tuple[str, ...] = (), *, ids: list[int]
) -> QuerySet[Subject]:
    """Those of these that a scoped query gives the actor, in no order. `joined` replaces its own relations."""
    found = rows(actor).filter(pk__among=ids).order_by()
    return found.prefetch_related(None).select_related(None).select_related(*joined) if joined else found


@dataclass(frozen=True)
class Facts(Generic[Read]):
    """A group of a record's values. `shown` keeps it from those who see the record but not this part.

    A group with no title is for the API alone.
    """

    title: str
    columns: Sequence[Column[Read]]
    shown: Condition[Read] = always


@dataclass(frozen=True, kw_only=True)
class Section(NamesItsRow, Generic[Owner, Row]):
    """A table that belongs to a record. It shows its first rows, and `more` links to a report of all."""

    name: str
    title: str
    columns: Sequence[Column[Row]]
    rows: Callable[[Actor, Owner], Rows[Row]]
    # Without this text, an empty table is left off the page.
    empty: str = ""
    more: Callable[[Owner], str] | None = None
    shown: Condition[Owner] = always
    limit: int = FIRST_ROWS
    # Relations that the rows take from the record, such as a statement's `run`, and so need not join.
    shares: Sequence[str] = ()
    # Whether a change in it changes the record's etag.
    is_in_etag: bool = True
    row_type: object = None

    def first_rows(self, actor: Actor, row: Owner) -> tuple[list[Row], bool]:
        """The rows to show, and whether there are more."""
        rows = list(self.rows(actor, row)[: self.limit + 1])
        for name in self.shares:
            shared = getattr(row, name)
            for each in rows:
                if getattr(each, f"{name}_id") == shared.pk:
                    setattr(each, name, shared)
        return rows[: self.limit], len(rows) > self.limit


@dataclass(frozen=True, kw_only=True)
class Download(Generic[Owner]):
    """A file that is made from a record, at `/<record>/<id>/<name>/`."""

    name: str
    label: str
    file_name: Callable[[Owner], str]
    content: Callable[[Actor, Owner], bytes]
    shown: Condition[Owner] = always
    media_type: str = "application/pdf"


@dataclass(frozen=True, kw_only=True)
class Record(NamesItsRow, Generic[Subject]):
    """A page at `/<name>/<id>/`, below the report of the same name."""

    name: str
    right: str
    rows: Callable[[Actor], QuerySet[Subject]]
    title: Callable[[Subject], str] = plainly
    # The relations that the title and `str` read, where `rows` joins many more.
    title_joins: tuple[str, ...] = ()
    status: Column[Subject] | None = None
    facts: Sequence[Facts[Subject]] = ()
    sections: list[Section[Subject, Any]] = field(default_factory=list)
    overview: Callable[[Actor, Subject], Overview] | None = None
    links: Callable[[Actor, Subject], Sequence[Action]] | None = None
    # The stored files that the actor may download from `/<name>/<id>/files/<file's id>/`.
    files: Callable[[Actor, Subject], QuerySet[Upload]] | None = None
    downloads: Sequence[Download[Subject]] = ()
    template: str = "core/record.html"
    # It changes by the minute, so only its binding acts' pages insist on what was seen.
    is_live: bool = False
    # What a template of its own needs besides.
    context: Callable[[Actor, Subject], Mapping[str, object]] | None = None
    row_type: object = None

    def extend(self, *sections: Section[Subject, Any]) -> None:
        """For a later app to add its tables, which go before the last of the record's own."""
        self.sections[-1:-1] = sections

    def find(self, actor: Actor, pk: int) -> Subject:
        actor.require(self.right)
        ids = [int(pk)] if abs(int(pk)) <= BigIntegerField.MAX_BIGINT else []
        if not (found := rows_by_id(self.rows, actor, ids=ids)):
            raise not_found(self.rows(actor).model)
        row: Subject = found[0]
        return row

    def facts_for(self, actor: Actor, row: Subject) -> list[Facts[Subject]]:
        return [group for group in self.facts if group.shown(actor, row)]

    def columns_for(self, actor: Actor, row: Subject) -> list[Column[Subject]]:
        columns = [column for group in self.facts_for(actor, row) for column in group.columns]
        return [self.status, *columns] if self.status else columns

    def etag(self, actor: Actor, row: Subject, tables: Mapping[str, Sequence[Any]] | None = None) -> str:
        """Of what this actor sees, so that it tells of nothing else. `tables` has rows already fetched."""
        seen: list[object] = [row.pk, *(str(column.value(row)) for column in self.columns_for(actor, row))]
        for section in self.sections_for(actor, row):
            if section.is_in_etag and section.row_type not in _LOGS:
                rows = tables[section.name] if tables else section.first_rows(actor, row)[0]
                seen.append(sorted([str(column.value(each)) for column in section.columns] for each in rows))
        return etag_of(seen)

    def sections_for(self, actor: Actor, row: Subject) -> list[Section[Subject, Any]]:
        return [section for section in self.sections if section.shown(actor, row)]

    def files_for(self, actor: Actor, row: Subject) -> QuerySet[Upload]:
        return self.files(actor, row) if self.files else Upload.objects.none()

    def url(self, row: Subject) -> str:
        return f"/{self.name}/{row.pk}/"
