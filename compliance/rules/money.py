"""Withholding, penalties and interest (Ancillary Services Monitoring Manual 7.2 and section 8)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Self

from compliance.rules.terms import ROCC
from core.market.parameters import InForce
from core.market.time import DISPATCH_MINUTES
from core.market.units import pesos

INTERVALS_AN_HOUR = 60 // DISPATCH_MINUTES
KW_IN_A_MW = 1000
NOTHING = Decimal("0.00")


@lru_cache(2**12)
def reserve_amount(*schedules: tuple[Decimal, Decimal]) -> Decimal:
    """7.2.7: what one interval's schedules, each in MW with its PHP/MWh, would have been paid."""
    return pesos(sum(Fraction(mw) * Fraction(price) for mw, price in schedules) / Fraction(INTERVALS_AN_HOUR))


def level_1_penalty(rule: str, reserve_type: str, scheduled_mw: Decimal, rules: InForce) -> Decimal:
    """8.1.2(d)."""
    if rule == ROCC:
        return pesos(rules.decimal("reserves.offer_penalty"))
    rate = rules.decimal(f"reserves.rate_{reserve_type.lower()}")
    value = Fraction(scheduled_mw) * KW_IN_A_MW * Fraction(rate)
    return pesos(value * Fraction(rules.decimal("reserves.penalty_share")) / 100 / INTERVALS_AN_HOUR)


@dataclass(frozen=True)
class Scale:
    """8.1.2(c): the frequency of occurrence matrix."""

    level_1_most: int
    level_2_most: int
    factor: int

    @classmethod
    def of(cls, rules: InForce) -> Self:
        keys = ("level_1_most", "level_2_most", "level_2_factor")
        return cls(*(rules.count(f"reserves.{key}") for key in keys))

    def level(self, number: int) -> int:
        return 1 + (number > self.level_1_most) + (number > self.level_2_most)

    def penalty(self, number: int, at_level_1: Decimal) -> Decimal:
        """Of the period's so-manieth breach. Appendix III doubles only those past the threshold."""
        return at_level_1 * (self.factor if number > self.level_1_most else 1)

    def room(self, count: int) -> int | None:
        """How many more breaches leave the level as it is."""
        return next((most - count for most in (self.level_1_most, self.level_2_most) if count <= most), None)


def contracted_part(
    lines: Sequence[tuple[Decimal, Decimal, Decimal]], agreed_percent: Decimal | None
) -> Decimal:
    """Of amounts, each with its contracted and scheduled MW: as agreed (7.2.4), else by capacity (7.2.5)."""
    if agreed_percent is not None:
        return pesos(Fraction(sum(amount for amount, _, _ in lines)) * Fraction(agreed_percent) / 100)
    parts = (
        pesos(Fraction(amount) * Fraction(contracted) / Fraction(scheduled))
        for amount, contracted, scheduled in lines
        if contracted
    )
    return sum(parts, NOTHING)


@dataclass(frozen=True)
class Balance:
    """A negative `penalty` was overpaid."""

    penalty: Decimal
    interest: Decimal
    interest_charged: Decimal

    @property
    def total(self) -> Decimal:
        return self.penalty + self.interest


def balance(
    *,
    amount: Decimal,
    due_date: date,
    payments: Sequence[tuple[date, Decimal]],
    on: date,
    percent: Decimal,
    year_days: int,
) -> Balance:
    """8.4.1: simple interest from the due date. A payment goes to interest first, which is rounded each time."""
    interest, charged, since = NOTHING, NOTHING, due_date
    for day, paid in [*((day, paid) for day, paid in payments if day <= on), (on, NOTHING)]:
        if day > since:
            accrued = pesos(Fraction(max(amount, NOTHING) * percent) * (day - since).days / (100 * year_days))
            interest, charged, since = interest + accrued, charged + accrued, day
        to_interest = max(min(paid, interest), NOTHING)
        interest, amount = interest - to_interest, amount - (paid - to_interest)
    return Balance(amount, interest, charged)
