"""A workflow as a table: its stages, and in each who owes what by when. Operations take their deadlines from it."""

from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Within:
    """As many days from the step's start as this rule parameter says, in its own kind of day."""

    parameter: str


@dataclass(frozen=True)
class OnTimetable:
    """By the date that the billing period's timetable gives this item."""

    item: str


@dataclass(frozen=True)
class By:
    """By a date that follows from the case, said here in words. The operation works it out."""

    words: str


@dataclass(frozen=True)
class Step:
    # Steps whose names agree before a "/" share one kind of deadline.
    name: str
    # A role in the market, or a party to the case.
    owner: str
    # An order, such as "Post the security".
    task: str
    # None where the regulation sets no time.
    limit: Within | OnTimetable | By | None
    clause: str

    @property
    def kind(self) -> str:
        return self.name.partition("/")[0]


@dataclass(frozen=True)
class Workflow:
    title: str
    # In their usual order, each with what may be owed while a case stands in it.
    stages: dict[str, list[Step]]
    # The stages in which a case ends before its time.
    exits: tuple[str, ...] = ()

    @cached_property
    def steps(self) -> dict[str, Step]:
        return {step.name: step for steps in self.stages.values() for step in steps}

    def __getitem__(self, name: str) -> Step:
        return self.steps[name]
