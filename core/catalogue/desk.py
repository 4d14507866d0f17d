"""What makes pages fit a person's job: designed pages, the main menu's places, and the home page's tasks."""

from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, field
from datetime import date
from typing import Self

from django.utils import timezone

from core.accounts.actor import Actor
from core.forms import Arguments, Form, NoArguments
from core.models import Deadline

# They say nothing by themselves, on a button.
WEAK_VERBS = ("Ask", "Carry", "For", "Give", "Have", "Make", "Put", "Say", "Take", "Tell")


@dataclass(frozen=True, kw_only=True)
class Desk:
    """A page for one job, at `/<name>/`. It only reads: its rows come from the catalogue, and its buttons are acts."""

    name: str
    title: str
    right: str
    template: str
    # Given the form's cleaned values. It is not called while they have a fault, or lack one that is required.
    context: Callable[[Actor, Arguments], Mapping[str, object]]
    form: type[Form] = NoArguments


@dataclass(frozen=True)
class Place:
    """A link of the main menu, for these roles. It leads to the first of its tabs that the person may open."""

    name: str
    icon: str
    roles: Set[str]
    # Labels by address.
    tabs: Mapping[str, str]


@dataclass(frozen=True)
class Task:
    """A line of a queue or a task list."""

    title: str
    note: str = ""
    url: str = ""
    button: str = "Open"
    due: date | None = None
    # A word for how it stands, and "good", "busy", "warn" or "bad".
    status: str = ""
    tone: str = ""

    @classmethod
    def of(cls, deadline: Deadline, note: str, url: str = "", *, title: str = "", button: str = "") -> Self:
        """A deadline's task is an order, so its first word is the verb for the button."""
        verb = deadline.task.split()[0].rstrip(",")
        button = button or ("Open" if verb in WEAK_VERBS else verb)
        standing = ("Overdue", "bad") if deadline.status_at(timezone.now()) == "overdue" else ("", "")
        return cls(title or deadline.task, note, url, button, deadline.last_date, *standing)


@dataclass(frozen=True, kw_only=True)
class Duty:
    """What a home page asks of those who hold a right, beside their deadlines."""

    name: str
    right: str
    tasks: Callable[[Actor], Iterable[Task]] = lambda actor: ()
    # By a deadline's kind: the page on which several of them are met together.
    gathers: Mapping[str, str] = field(default_factory=dict)
    # With one, its tasks are steps in a numbered list of their own.
    heading: str = ""
