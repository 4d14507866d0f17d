"""Refusals, which read the same on a page, in the API and in a terminal."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from enum import StrEnum

SHOWN_IN_A_TERMINAL = 100
KEPT_FAULTS = 20_000


class Level(StrEnum):
    FAULT = "fault"
    WARNING = "warning"
    NOTE = "note"


@dataclass(frozen=True, slots=True)
class Finding:
    """One thing that a job has to say, and where. `entry` numbers the entries given to an operation."""

    message: str
    level: Level = Level.FAULT
    file: str = ""
    line: int | None = None
    column: str = ""
    subject: str = ""
    entry: int | None = None
    # Names its kind for a program, where one is meant to tell kinds apart.
    code: str = ""

    @property
    def field(self) -> str:
        """The argument or column at fault. A subject that is a thing has capitals, digits first or spaces."""
        return self.column or (self.subject if re.fullmatch(r"[a-z][a-z0-9_]*", self.subject) else "")

    def as_json(self) -> dict[str, object]:
        return asdict(self) | {"field": self.field}

    def __str__(self) -> str:
        line = f"line {self.line}" if self.line else ""
        column = f"column {self.column}" if self.column else ""
        place = ", ".join(filter(None, (self.file, line, column, self.subject)))
        return f"{place}: {self.message}" if place else self.message


@dataclass(frozen=True)
class Offer:
    """A way to go on after a refusal: the same job, with these arguments changed."""

    label: str
    arguments: Mapping[str, str | bool]


class Refusal(Exception):
    """The portal will not do what was asked. Each reason is a subclass, whose name is its code."""

    status = 422

    def __init__(
        self,
        message: str,
        *,
        clause: str = "",
        remedy: str = "",
        findings: Sequence[Finding] = (),
        offers: Sequence[Offer] = (),
    ) -> None:
        super().__init__(message)
        self.message = message
        self.clause = clause
        self.remedy = remedy
        self.findings = list(findings)
        self.offers = list(offers)
        # What a job's page shows of a file's rows.
        self.review: dict[str, object] = {}

    @property
    def code(self) -> str:
        return re.sub(r"(?<!^)(?=[A-Z])", "-", type(self).__name__).lower()

    def __str__(self) -> str:
        reason = f"{self.message.removesuffix('.')} ({self.clause})." if self.clause else self.message
        return f"{reason} {self.remedy}".strip()

    def as_json(self) -> dict[str, object]:
        findings = [finding.as_json() for finding in self.findings]
        return {
            "code": self.code,
            "message": str(self),
            "clause": self.clause,
            "remedy": self.remedy,
            "findings": findings,
        }

    def in_full(self) -> str:
        return "\n".join([str(self), *listed(self.findings)])


class NotAllowed(Refusal):
    """The actor lacks the right."""

    status = 403


class NotFound(Refusal):
    """The thing does not exist, or belongs to another party: the two look alike."""

    status = 404


class BadInput(Refusal):
    """What was sent has faults, each with its place."""

    status = 400


def listed(findings: Sequence[Finding]) -> list[str]:
    lines = [f"  {finding}" for finding in findings[:SHOWN_IN_A_TERMINAL]]
    if len(findings) > SHOWN_IN_A_TERMINAL:
        lines.append(f"  ...and {len(findings) - SHOWN_IN_A_TERMINAL:,} more.")
    return lines


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


@dataclass
class Faults:
    """Collects every fault of an input, so that the sender can mend them all at once."""

    kept: list[Finding] = field(default_factory=list)
    count: int = 0

    def __bool__(self) -> bool:
        return self.count > 0

    @property
    def room(self) -> int:
        return max(KEPT_FAULTS - len(self.kept), 0)

    def add(self, finding: Finding) -> None:
        self.count += 1
        if self.room:
            self.kept.append(finding)

    def at(self, entry: int, column: str, message: str) -> None:
        self.add(Finding(message, entry=entry, column=column))

    def in_order(self) -> list[Finding]:
        return sorted(self.kept, key=lambda fault: (fault.file, fault.line or 0, fault.entry or 0))

    def refuse(self, *, remedy: str = "", offers: Sequence[Offer] = ()) -> None:
        """Raise if there is any fault."""
        if self:
            cut = f", of which {len(self.kept):,} are listed" if self.count > len(self.kept) else ""
            raise BadInput(
                f"Nothing was stored: {counted(self.count, 'fault')} found{cut}.",
                remedy=remedy,
                findings=self.in_order(),
                offers=offers,
            )
