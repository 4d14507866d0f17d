"""A kind of file that can be imported."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

from core.accounts.actor import Actor
from core.catalogue.job_kind import JobKind, Progress
from core.forms import Arguments, Form, ReadingOptions
from core.market.outcome import Outcome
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
    # Takes back what a file brought, given each time that it was sent, and the reason.
    withdraw: Callable[[Actor, Sequence[Upload], str, datetime], Outcome] | None = None
    # The arguments that read the same values from a file, and only decide which of them are stored.
    ways_to_go_on: Sequence[str] = ()

    @property
    def remedy(self) -> str:
        """How a wrong file is put right."""
        if self.withdraw:
            return "Withdraw it. What it replaced then stands again."
        if any(column.name == "correction_reason" for column in self.columns):
            return "Send the right rows, with the reason in the column correction_reason."
        return "Send the right rows, and then check the list for any that only this file brought."
