"""A kind of file that can be imported."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from core.catalogue.job_kind import JobKind, Progress
from core.forms import Arguments, Form, ReadingOptions
from core.models import Upload
from core.tables.layout import Layout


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
    read_ahead: Callable[[Upload, Arguments, Progress], object] | None = None
