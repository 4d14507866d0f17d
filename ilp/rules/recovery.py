"""Revenue-neutral recovery (ILP Rules, Article III, section 1, and Article V)."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from core.market.units import MICRO, apportion
from ilp.rules.compensation import Working
from ilp.rules.energy import interval_at

KWH_A_MWH = 1000


def shares(amount: Decimal, kwh: Sequence[int]) -> list[Decimal]:
    """By kWh, in whole centavos that add up to the amount."""
    return [Decimal(part).scaleb(-2) for part in apportion(int(amount.scaleb(2)), kwh)]


def spot_energy(working: Working) -> dict[datetime, Fraction]:
    """The compensable micro-kWh of each dispatch interval, by its end."""
    return {
        interval_at(day.date, position)[1]: Fraction(hour.baseline, len(hour.positions)) - reading
        for day in (working.days if working.kwh > 0 else ())
        for hour in day.hours
        for position, reading in zip(hour.positions, hour.readings, strict=True)
    }


def spot_revenue(energy: Mapping[datetime, Fraction], prices: Mapping[datetime, Decimal]) -> Fraction:
    """Pesos, from prices in PHP/MWh."""
    values = (micro * Fraction(prices[end]) for end, micro in energy.items())
    return sum(values, Fraction(0)) / (MICRO * KWH_A_MWH)


def spot_applied(paid: Decimal, revenue: Decimal) -> Decimal:
    """Spot revenue goes towards what was paid, and no further: NGCP neither gains nor loses."""
    return sorted([Decimal("0.00"), revenue, paid])[1]


class Pool(NamedTuple):
    """What earlier recoveries of the same billing months came to."""

    paid: Decimal
    revenue: Decimal
    applied: Decimal

    def applied_to(self, paid: Decimal, revenue: Decimal) -> Decimal:
        """So that a payment and its corrections together charge customers what the right payment would have."""
        return spot_applied(self.paid + paid, self.revenue + revenue) - self.applied
