"""Exact energy and money. Energy is a whole number of millionths of a kWh, called micro-kWh."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

MICRO = 1_000_000
Exact = int | Decimal | Fraction


def round_half_up(value: Exact) -> int:
    """Halves go away from zero."""
    numerator, denominator = (value if isinstance(value, Exact) else Fraction(value)).as_integer_ratio()
    return divided(numerator, denominator)


def divided(numerator: int, denominator: int) -> int:
    """Rounded as by `round_half_up`. The denominator is positive."""
    whole = (2 * abs(numerator) + denominator) // (2 * denominator)
    return -whole if numerator < 0 else whole


def micro_kwh(kwh: Exact) -> int:
    return round_half_up(Fraction(kwh) * MICRO)


def kwh(micro: int | Decimal) -> Decimal:
    return Decimal(int(micro)).scaleb(-6)


def pesos(amount: Exact) -> Decimal:
    """Round to the centavo: once, at the line that is billed."""
    return Decimal(round_half_up(Fraction(amount) * 100)).scaleb(-2)


def apportion(whole: int, weights: Sequence[Exact]) -> list[int]:
    """Split by weight into parts that add up exactly. The largest remainders, then the earliest, round up."""
    total = sum(Fraction(weight) for weight in weights)
    if total <= 0 or any(weight < 0 for weight in weights):
        raise ValueError("Weights must not be negative, and at least one must be above zero.")
    shares = [divmod(whole * Fraction(weight), total) for weight in weights]
    parts = [int(part) for part, _ in shares]
    by_remainder = sorted(range(len(shares)), key=lambda index: -shares[index][1])
    for index in by_remainder[: whole - sum(parts)]:
        parts[index] += 1
    return parts


def plain(number: Decimal) -> str:
    """No exponent and no trailing zeros."""
    text = f"{number:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def about_kwh(micro: int) -> str:
    """For a headline. The exact figure stands in the table below it."""
    for unit, size, least in ("GWh", 10**6, 10**9), ("MWh", 10**3, 10**7):
        if abs(micro) >= least * MICRO:
            return f"{round_half_up(Fraction(micro, size * MICRO)):,} {unit}"
    return f"{round_half_up(Fraction(micro, MICRO)):,} kWh"
