"""What an operation reports back."""

from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from typing import Any

from core.market.refusals import Finding, Offer, Refusal
from core.market.units import kwh, plain


@dataclass(frozen=True)
class Effect:
    """A participant's published billing period, without a change or correction and with it."""

    period: str
    participant: str
    # Micro-kWh.
    kwh_before: int
    kwh_after: int
    # At published prices, where there are any.
    php_before: Decimal | None
    php_after: Decimal | None
    remark: str = ""

    def __str__(self) -> str:
        before, after = (Decimal(plain(kwh(micro))) for micro in (self.kwh_before, self.kwh_after))
        said = f"{self.period}: {before:,f} kWh becomes {after:,f}"
        if self.php_before is not None and self.php_after is not None:
            said += f", and PHP {self.php_before:,.2f} becomes {self.php_after:,.2f}"
        return f"{said}. {self.remark}".strip()


class RowResult(StrEnum):
    ADDED = "added"
    CHANGED = "changed"
    UNCHANGED = "unchanged"
    # Stored, by an operation that does not tell the first three apart.
    ACCEPTED = "accepted"
    # For a second officer.
    WAITING = "waiting"
    FILED = "filed"
    REFUSED = "refused"


@dataclass(frozen=True, slots=True)
class RowOutcome:
    """What came of one entry of a bulk call, or of one thing that it took up."""

    entry: int | None
    result: RowResult
    id: int | None = None
    # Of a refusal.
    message: str = ""
    code: str = ""


@dataclass
class Outcome:
    summary: str
    figures: dict[str, int] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    # The page on which to see the result.
    link: str = ""
    offers: list[Offer] = field(default_factory=list)
    # The number of what was made or changed.
    id: int | None = None
    # A key or a link that the portal does not keep, and so shows only now.
    shown_once: str = ""
    # The published billing periods that it moves, and those of the figures that the actor may see.
    periods: list[str] = field(default_factory=list)
    effects: list[Effect] = field(default_factory=list)
    # Why it stopped short, where what it did first must stay stored, as a raised refusal would undo that.
    refusal: Refusal | None = None
    rows: list[RowOutcome] = field(default_factory=list)
    # For pages alone: a file's rows, the names of findings' subjects, or what a correction that waits would do.
    review: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Split:
    """Asks for the rest of a job to be done as parts, one for each key."""

    keys: list[str]
