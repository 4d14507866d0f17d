"""Everything that the apps declare.

Apps register theirs in modules named `imports`, `jobs`, `reports`, `records` (acts too), `menus` (places too),
`desks` (duties, finders and pickers too), `sweeps`, `rehearsal` and `events`, which are in the app's own package
unless its config names another as `declarations`.
The first five kinds each become a page and an API route, and the first three also a `crb` command.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

from django.apps import apps
from django.utils.module_loading import module_has_submodule

from core.catalogue.act import Act
from core.catalogue.bulk_act import BulkAct
from core.catalogue.desk import Desk, Duty, Place
from core.catalogue.domain import Domain
from core.catalogue.event_types import Events
from core.catalogue.finder import Finder, Picker
from core.catalogue.import_kind import ImportKind
from core.catalogue.job_kind import JobKind
from core.catalogue.menu import Menu
from core.catalogue.record import Record, Subject
from core.catalogue.report import Report
from core.catalogue.sweep import Sweep
from core.models import Job

OfPages = Desk | Duty | Place | Finder[Any] | Picker
Entry = TypeVar(
    "Entry", bound=OfPages | JobKind | Report[Any] | Record[Any] | Act[Any] | Menu | Sweep | Domain | Events
)
# An import kind is also a job kind, so it comes first.
_KINDS = (ImportKind, JobKind, Report, Record, Act, Menu, Sweep, Domain, Events)
_SHELVES: dict[type, dict[str, Any]] = {kind: {} for kind in (*_KINDS, Desk, Duty, Place, Finder, Picker)}


def register(entry: Entry) -> Entry:
    shelf = next(shelf for kind, shelf in _SHELVES.items() if isinstance(entry, kind))
    key = entry.route if isinstance(entry, Act) else entry.name
    if shelf.setdefault(key, entry) is not entry:
        raise ValueError(f"{key} is registered twice.")
    return entry


class _Shelf(Mapping[str, Entry]):
    """Loads the apps' modules only as far as it must, so a command does not wait for the apps after its own."""

    def __init__(self, kind: type[Entry], module: str) -> None:
        self._entries: dict[str, Entry] = _SHELVES[kind]
        packages = (getattr(app, "declarations", app.name) for app in apps.get_app_configs())
        self._unloaded = [
            f"{package}.{module}"
            for package in packages
            if module_has_submodule(import_module(package), module)
        ]

    def _load(self, until: str | None = None) -> dict[str, Entry]:
        while until not in self._entries and (unloaded := self._unloaded):
            import_module(unloaded[0])
            self._unloaded = unloaded[1:]
        return self._entries

    def __getitem__(self, name: str) -> Entry:
        return self._load(until=name)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._load())

    def __len__(self) -> int:
        return len(self._load())


@cache
def import_kinds() -> Mapping[str, ImportKind]:
    return _Shelf(ImportKind, "imports")


@cache
def job_kinds() -> Mapping[str, JobKind]:
    return _Shelf(JobKind, "jobs")


@cache
def reports() -> Mapping[str, Report[Any]]:
    return _Shelf(Report, "reports")


@cache
def records() -> Mapping[str, Record[Any]]:
    return _Shelf(Record, "records")


@cache
def acts() -> Mapping[str, Act[Any]]:
    return _Shelf(Act, "records")


@cache
def menus() -> Mapping[str, Menu]:
    return _Shelf(Menu, "menus")


@cache
def sweeps() -> Mapping[str, Sweep]:
    return _Shelf(Sweep, "sweeps")


@cache
def domains() -> Mapping[str, Domain]:
    return _Shelf(Domain, "rehearsal")


@cache
def events() -> Mapping[str, Events]:
    return _Shelf(Events, "events")


@cache
def places() -> Mapping[str, Place]:
    return _Shelf(Place, "menus")


@cache
def desks() -> Mapping[str, Desk]:
    return _Shelf(Desk, "desks")


@cache
def duties() -> Mapping[str, Duty]:
    return _Shelf(Duty, "desks")


@cache
def finders() -> Mapping[str, Finder[Any]]:
    return _Shelf(Finder, "desks")


@cache
def pickers() -> Mapping[str, Picker]:
    return _Shelf(Picker, "desks")


@cache
def bulk_acts_on(report: str) -> list[BulkAct[Any]]:
    return [act for act in acts().values() if isinstance(act, BulkAct) and act.under == report]


def acts_on(record: Record[Subject]) -> list[Act[Subject]]:
    return [act for act in acts().values() if act.record is record]


def kind_of(job: Job) -> JobKind:
    return import_kinds()[job.kind] if job.upload_id else job_kinds()[job.kind]
