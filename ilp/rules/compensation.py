"""A facility's compensation for a billing month (ILP Rules, Article IV, section 1; ILP Agreement 8.3.1)."""

import unicodedata
from dataclasses import asdict, dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

from core.market.time import DAY
from core.market.units import MICRO, pesos
from ilp.rules.energy import Hour

BRANDS = ("Petron", "Shell", "Caltex")


def fuel_month(day: date) -> str:
    """The calendar month at whose end a de-loading day's diesel is priced."""
    return f"{day.replace(day=1) - DAY:%Y-%m}"


def city_key(city: str) -> str:
    """Parañaque and PARANAQUE are one city."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", city.casefold()) if letter.isalnum())


@dataclass(frozen=True)
class Day:
    date: date
    hours: list[Hour]
    # Micro-kWh, once the supplier has confirmed them.
    confirmed: int | None
    # PHP per litre, in the order of BRANDS.
    diesel: list[Decimal]
    litres_per_kwh: Decimal
    maintenance_rate: Decimal

    @property
    def metered_kwh(self) -> int:
        return sum(hour.kwh for hour in self.hours)

    @property
    def kwh(self) -> int:
        return self.metered_kwh if self.confirmed is None else self.confirmed

    @property
    def fuel_cost(self) -> Fraction:
        return Fraction(sum(self.diesel)) / len(self.diesel)


@dataclass(frozen=True)
class Working:
    """All that a payment follows from. Only the payment is rounded."""

    days: list[Day]
    # PHP/kWh: the customer's average rate, or in the tripartite scheme its wheeling charge.
    avoided_rate: Decimal
    maintenance_cap: Decimal | None

    def rate(self, day: Day) -> Fraction:
        return max(day.fuel_cost * Fraction(day.litres_per_kwh) - Fraction(self.avoided_rate), Fraction(0))

    def incremental_cost(self, day: Day) -> Fraction:
        return self.rate(day) * Fraction(day.kwh, MICRO)

    @property
    def kwh(self) -> int:
        return sum(day.kwh for day in self.days)

    @property
    def uncapped_maintenance(self) -> Fraction:
        costs = (Fraction(day.maintenance_rate) * Fraction(day.kwh, MICRO) for day in self.days)
        return max(sum(costs, Fraction(0)), Fraction(0)) if self.kwh > 0 else Fraction(0)

    @property
    def maintenance(self) -> Fraction:
        cap, cost = self.maintenance_cap, self.uncapped_maintenance
        return cost if cap is None else min(cost, Fraction(cap))

    @property
    def payment(self) -> Decimal:
        total = sum(map(self.incremental_cost, self.days), self.maintenance)
        return pesos(max(total, Fraction(0)) if self.kwh > 0 else 0)

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def restore(cls, stored: dict[str, Any]) -> Self:
        """From JSON, in which dates and decimals are texts."""
        days = [
            Day(
                date.fromisoformat(str(day["date"])),
                [Hour(**hour) for hour in day["hours"]],
                day["confirmed"],
                [Decimal(price) for price in day["diesel"]],
                Decimal(day["litres_per_kwh"]),
                Decimal(day["maintenance_rate"]),
            )
            for day in stored["days"]
        ]
        cap = stored["maintenance_cap"]
        return cls(days, Decimal(stored["avoided_rate"]), None if cap is None else Decimal(cap))
