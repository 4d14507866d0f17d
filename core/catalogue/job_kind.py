"""A kind of job, and what it is given when it runs."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from core.accounts.actor import Actor
from core.forms import Arguments, Form
from core.market.outcome import Outcome, Split
from core.market.refusals import Refusal
from core.models import Job, Upload

# Takes the stage's name and the share of the job that is done.
Progress = Callable[[str, float], None]


def no_progress(stage: str, share: float) -> None:
    """For callers that nobody watches."""


@dataclass(frozen=True)
class JobContext:
    job: Job
    actor: Actor
    arguments: Arguments
    now: datetime
    progress: Progress
    # What the kind's `read_ahead` gave, if it was asked.
    read: object = None

    @property
    def upload(self) -> Upload:
        if self.job.upload is None:
            raise Refusal("This job has no file.")
        return self.job.upload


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
    # What it says depends on who ran it, so only those who hold all the same roles see the job.
    is_confidential: bool = False
    # What it would cover, in counts, for the page that starts it.
    at_stake: Callable[[Actor, Arguments], str] | None = None
    # A designed page on which it is started, and a form for that page, which cleans to the job's arguments.
    template: str = "core/form.html"
    page_form: type[Form] | None = None
