"""Every import kind, job, report, record, act, menu and sweep.

Apps register theirs in modules named `imports`, `jobs`, `reports`, `records` (acts too), `menus` and `sweeps`.
The first five kinds each become a page and an API route, and the first three also a `crb` command.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

from django.apps import apps
from django.utils.module_loading import module_has_submodule

from core.access import Actor
from core.acts import Act
from core.detail import Record
from core.forms import Form, ReadingOptions
from core.jobs.outcome import Outcome, Split
from core.jobs.progress import Progress
from core.listing import Report
from core.models import Job, Upload
from core.tables.layout import Layout


@dataclass(frozen=True)
class JobContext:
    job: Job
    actor: Actor
    arguments: Mapping[str, Any]
    now: datetime
    progress: Progress
    # What the kind's `read_ahead` gave, if it was asked.
    read: object = None


@dataclass(frozen=True, kw_only=True)
class JobKind:
    """`run` does the job in one transaction, or plans it and returns a Split.

    Each part then has its own transaction, and `finish` has the last. `abandon` clears up after a split
    job that did not finish.
    """

    name: str
    title: str
    description: str
    # What the button says.
    action: str
    right: str
    form: type[Form]
    run: Callable[[JobContext], Outcome | Split]
    run_part: Callable[[JobContext, str], None] | None = None
    finish: Callable[[JobContext], Outcome] | None = None
    abandon: Callable[[Job], None] | None = None


@dataclass(frozen=True)
class FileColumn:
    name: str
    help: str
    is_required: bool
    example: str = ""


@dataclass(frozen=True, kw_only=True)
class ImportKind(JobKind):
    action: str = "Upload and check"
    form: type[Form] = ReadingOptions
    columns: Sequence[FileColumn]
    # The report on which to see what was loaded.
    report: str = ""
    # Given for a kind whose columns the mapping page can ask about.
    layout: Callable[[], Layout] | None = None
    # What can be done with a file and the arguments before its job, on another thread and with no database.
    read_ahead: Callable[[Upload, Mapping[str, Any], Progress], object] | None = None


@dataclass(frozen=True)
class Menu:
    """A group of links in the navigation. Each person sees those that they may open."""

    name: str
    position: int
    links: Mapping[str, str]


@dataclass(frozen=True)
class Sweep:
    """Runs every few seconds, in one transaction, with the time. It must be quick when nothing is due."""

    name: str
    run: Callable[[datetime], object]
    position: int = 50


Entry = TypeVar("Entry", bound=JobKind | Report | Record | Act | Menu | Sweep)
# An import kind is also a job kind, so it comes first.
_SHELVES: dict[type, dict[str, Any]] = {
    kind: {} for kind in (ImportKind, JobKind, Report, Record, Act, Menu, Sweep)
}


def register(entry: Entry) -> Entry:
    shelf = next(shelf for kind, shelf in _SHELVES.items() if isinstance(entry, kind))
    key = entry.route if isinstance(entry, Act) else entry.name
    if shelf.setdefault(key, entry) is not entry:
        raise ValueError(f"{key} is registered twice.")
    return entry


class _Shelf(Mapping[str, Any]):
    """Loads the apps' modules only as far as it must, so a command does not wait for the apps after its own."""

    def __init__(self, kind: type, module: str) -> None:
        self._entries = _SHELVES[kind]
        self._unloaded = [
            f"{app.name}.{module}"
            for app in apps.get_app_configs()
            if module_has_submodule(app.module, module)
        ]

    def _load(self, until: str | None = None) -> dict[str, Any]:
        while until not in self._entries and (unloaded := self._unloaded):
            import_module(unloaded[0])
            self._unloaded = unloaded[1:]
        return self._entries

    def __getitem__(self, name: str) -> Any:
        return self._load(until=name)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._load())

    def __len__(self) -> int:
        return len(self._load())


@cache
def _discovered(kind: type, module: str) -> Mapping[str, Any]:
    return _Shelf(kind, module)


def import_kinds() -> Mapping[str, ImportKind]:
    return _discovered(ImportKind, "imports")


def job_kinds() -> Mapping[str, JobKind]:
    return _discovered(JobKind, "jobs")


def reports() -> Mapping[str, Report]:
    return _discovered(Report, "reports")


def records() -> Mapping[str, Record]:
    return _discovered(Record, "records")


def acts() -> Mapping[str, Act]:
    return _discovered(Act, "records")


def menus() -> Mapping[str, Menu]:
    return _discovered(Menu, "menus")


def sweeps() -> Mapping[str, Sweep]:
    return _discovered(Sweep, "sweeps")


def acts_on(record: Record) -> list[Act]:
    return [act for act in acts().values() if act.record is record]


def kind_of(job: Job) -> JobKind:
    return import_kinds()[job.kind] if job.upload_id else job_kinds()[job.kind]
