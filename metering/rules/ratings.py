"""A metering provider's rating (Retail Metering Manual 8). The measures and weights are assumed."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from core.market.units import Exact, round_half_up


def share(part: int, whole: int) -> Fraction | None:
    return Fraction(part, whole) if whole else None


def weighted(measures: Iterable[tuple[Fraction | None, Exact]]) -> Fraction | None:
    """A measure with nothing to count is left out, and the others share its weight."""
    counted = [(measure, Fraction(weight)) for measure, weight in measures if measure is not None]
    total = sum(weight for _, weight in counted)
    return sum((measure * weight for measure, weight in counted), Fraction(0)) / total if total else None


def satisfaction(scores: list[int]) -> Fraction | None:
    """Scores from 1 to 5, as a share of the best."""
    return share(sum(scores), 5 * len(scores))


def percent(measure: Fraction | None) -> Decimal | None:
    return None if measure is None else Decimal(round_half_up(measure * 10_000)).scaleb(-2)
