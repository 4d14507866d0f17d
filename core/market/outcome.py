"""What an operation reports back."""

from dataclasses import dataclass, field

from core.market.refusals import Finding, Offer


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


@dataclass(frozen=True)
class Split:
    """Asks for the rest of a job to be done as parts, one for each key."""

    keys: list[str]
