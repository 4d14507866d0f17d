"""The working as tables, the same on a page and in a letter."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TypedDict

from core.catalogue import Column
from core.market.units import Exact
from ilp.models import StatementLine
from ilp.papers.wording import say_kwh, say_number, say_php, shown_rate
from ilp.rules.compensation import BRANDS, Working, fuel_month
from ilp.rules.energy import Hour

HOUR_COLUMNS = [
    Column("date", "Day", "date"),
    Column("hour_ending", "Hour ending", "count"),
    Column("minutes", "Minutes", "count"),
    Column("baseline_kwh", "Baseline kWh", "energy"),
    Column("metered_kwh", "Metered kWh", "energy"),
    Column("deloaded_kwh", "De-loaded kWh", "energy"),
]
STEP_COLUMNS = [Column("item", "Item"), Column("working", "Working"), Column("result", "Result")]
FUEL_COLUMNS = [
    Column("city", "City"),
    Column("month", "End of month"),
    *(Column(brand.lower(), brand, "number") for brand in BRANDS),
    Column("fuel_cost", "Mean, PHP per litre", "number"),
]
LINE_COLUMNS: list[Column[StatementLine]] = [
    Column("facility", "Facility", "code", "site__code"),
    Column("kwh", "kWh", "energy"),
    Column("payment_php", "For the month, PHP", "money"),
    Column(
        "earlier_php", "Stated before, PHP", "money", compute=lambda line: line.payment_php - line.amount_php
    ),
    Column("amount_php", "Due now, PHP", "money"),
]
SHARE_COLUMNS = [
    Column("customer", "Customer", "code"),
    Column("name", "Name"),
    Column("bill", "Through the"),
    Column("kwh", "kWh", "energy"),
    Column("amount_php", "PHP", "money"),
]


class HourRow(TypedDict):
    date: date
    hour_ending: int
    minutes: int
    baseline_kwh: int
    metered_kwh: int
    deloaded_kwh: int


def hour_rows(day: date, hours: list[Hour]) -> list[HourRow]:
    return [
        {
            "date": day,
            "hour_ending": hour.hour_ending,
            "minutes": hour.minutes,
            "baseline_kwh": hour.baseline,
            "metered_kwh": hour.metered,
            "deloaded_kwh": hour.kwh,
        }
        for hour in hours
    ]


def all_hour_rows(working: Working) -> list[HourRow]:
    return [row for day in working.days for row in hour_rows(day.date, day.hours)]


def fuel_rows(workings: list[tuple[str, Working]]) -> list[dict[str, str | Decimal]]:
    """Once for each city and month, with a price under each brand's name."""
    rows: dict[tuple[str, str], dict[str, str | Decimal]] = {
        (city, fuel_month(day.date)): {
            "city": city,
            "month": fuel_month(day.date),
            **dict(zip(map(str.lower, BRANDS), day.diesel, strict=True)),
            "fuel_cost": shown_rate(day.fuel_cost),
        }
        for city, working in workings
        for day in working.days
    }
    return [rows[key] for key in sorted(rows)]


@dataclass(frozen=True)
class Step:
    item: str
    working: str
    result: str


def steps(working: Working, *, is_tripartite: bool) -> list[Step]:
    """How every peso of a payment arises."""

    def shown(value: Exact) -> str:
        return say_number(shown_rate(value))

    avoided = "wheeling charge" if is_tripartite else "average rate"
    rows = []
    for day in working.days:
        on = f"{day.date.day} {day.date:%b}"
        rate = working.rate(day)
        prices = " + ".join(
            f"{brand} {say_number(price)}" for brand, price in zip(BRANDS, day.diesel, strict=True)
        )
        formula = f"{shown(day.fuel_cost)} × {day.litres_per_kwh} L/kWh − {avoided} {say_number(working.avoided_rate)}"
        if rate == 0:
            formula += ", and not below zero"
        mean = f"({prices}) ÷ {len(BRANDS)}, end of {fuel_month(day.date)}"
        basis = "metered" if day.confirmed is None else "confirmed"
        energy = f"{shown(rate)} × {say_kwh(day.kwh)}, as {basis}"
        rows += [
            Step(f"Fuel cost, {on}", mean, f"PHP {shown(day.fuel_cost)}/L"),
            Step(f"Rate, {on}", formula, f"PHP {shown(rate)}/kWh"),
            Step(f"Energy, {on}", energy, f"PHP {shown(working.incremental_cost(day))}"),
        ]
    upkeep = " + ".join(
        f"{rate} × {say_kwh(sum(day.kwh for day in working.days if day.maintenance_rate == rate))}"
        for rate in dict.fromkeys(day.maintenance_rate for day in working.days)
    )
    if working.maintenance_cap is not None:
        upkeep = f"The lower of {upkeep or 0} and {say_number(working.maintenance_cap)}"
    total = "The sum, rounded once" if working.kwh > 0 else "A total of no more than 0 kWh pays nothing"
    rows.append(Step("Maintenance", upkeep, f"PHP {shown(working.maintenance)}"))
    return [*rows, Step("Payment", total, say_php(working.payment))]
