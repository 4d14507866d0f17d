"""The workbook of calculations (ILP Rules, Article VII, section 2). Every derived figure is a live formula."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from core.market.units import MICRO, Exact, kwh
from core.storage.rulebook import Rulebook
from ilp.measurement import curves
from ilp.models import Recovery, Site
from ilp.rules.baseline import HOURS
from ilp.rules.compensation import BRANDS, Working, fuel_month

FIRST_LINE = 2


@dataclass(frozen=True)
class Formula:
    """`#` stands for its own line. The value is what a viewer shows that does not calculate."""

    text: str
    value: Exact


@dataclass
class Sheet:
    name: str
    heads: Sequence[str]
    rows: list[Sequence[Any]] = field(default_factory=list)

    @property
    def next_line(self) -> int:
        return FIRST_LINE + len(self.rows)

    def total(self, column: str, first: int) -> str:
        """The sum of a column, from that line to the last so far."""
        return (
            f"SUM({self.name}!{column}{first}:{column}{self.next_line - 1})"
            if first < self.next_line
            else "0"
        )


def _compensation_sheets(workings: Sequence[tuple[Site, Working]]) -> list[Sheet]:
    payments = Sheet(
        "Compensation",
        [
            "Facility",
            "Scheme",
            "Compensable kWh",
            "Incremental cost, PHP",
            "Maintenance cap, PHP",
            "Maintenance, PHP",
            "Payment, PHP",
            "As in the portal, PHP",
            "Difference",
        ],
    )
    days = Sheet(
        "Days",
        [
            "Facility",
            "Day",
            "Diesel at the end of",
            *BRANDS,
            "Fuel cost, PHP/L",
            "Litres per kWh",
            "Average rate or wheeling charge",
            "Incremental rate",
            "Metered de-loading, kWh",
            "Confirmed kWh",
            "Compensable kWh",
            "Incremental cost, PHP",
            "Maintenance rate",
            "Maintenance, PHP",
        ],
    )
    hours = Sheet(
        "Hours",
        [
            "Facility",
            "Day",
            "Hour ending",
            "Minutes instructed",
            "Baseline of the hour, kWh",
            "Its share, kWh",
            "Metered kWh",
            "De-loaded kWh",
        ],
    )
    for site, working in workings:
        first_day = days.next_line
        for day in working.days:
            first_hour = hours.next_line
            hours.rows += [
                [
                    site.code,
                    day.date,
                    hour.hour_ending,
                    hour.minutes,
                    kwh(hour.whole_baseline),
                    Formula("E#*D#/60", kwh(hour.baseline)),
                    kwh(hour.metered),
                    Formula("F#-G#", kwh(hour.kwh)),
                ]
                for hour in day.hours
            ]
            days.rows.append(
                [
                    site.code,
                    day.date,
                    f"{fuel_month(day.date)}, {site.city}",
                    *day.diesel,
                    Formula("AVERAGE(D#:F#)", day.fuel_cost),
                    day.litres_per_kwh,
                    working.avoided_rate,
                    Formula("MAX(0,G#*H#-I#)", working.rate(day)),
                    Formula(hours.total("H", first_hour), kwh(day.metered_kwh)),
                    None if day.confirmed is None else kwh(day.confirmed),
                    Formula("IF(ISBLANK(L#),K#,L#)", kwh(day.kwh)),
                    Formula("J#*M#", working.incremental_cost(day)),
                    day.maintenance_rate,
                    Formula("O#*M#", Fraction(day.maintenance_rate) * Fraction(day.kwh, MICRO)),
                ]
            )
        upkeep = f"MAX(0,{days.total('P', first_day)})"
        payments.rows.append(
            [
                site.code,
                site.agreement.scheme,
                Formula(days.total("M", first_day), kwh(working.kwh)),
                Formula(days.total("N", first_day), sum(map(working.incremental_cost, working.days))),
                working.maintenance_cap,
                Formula(f"IF(C#>0,IF(ISBLANK(E#),{upkeep},MIN(E#,{upkeep})),0)", working.maintenance),
                Formula("IF(C#>0,ROUND(MAX(0,D#+F#),2),0)", working.payment),
                working.payment,
                Formula("ROUND(G#-H#,2)", 0),
            ]
        )
    return [payments, days, hours]


def _curve_sheet(workings: Sequence[tuple[Site, Working]]) -> Sheet:
    sheet, calendar = (
        Sheet("Load curves", ["Facility", "Day", "Hour ending", "Baseline kWh", "Metered kWh"]),
        Rulebook.load().calendar,
    )
    for site, working in workings:
        for day in working.days:
            curve = curves.curve(site, day.date, day.hours, calendar)
            for hour in range(1, HOURS + 1):
                values = (curve.baseline.get(hour), curve.metered(hour))
                sheet.rows.append(
                    [site.code, day.date, hour, *(None if value is None else kwh(value) for value in values)]
                )
    return sheet


def _recovery_sheets(recoveries: Sequence[Recovery]) -> list[Sheet]:
    totals = Sheet(
        "Recovery",
        [
            "Recovery",
            "Paid, PHP",
            "Spot revenue, PHP",
            "Spot revenue applied, PHP",
            "Invoices, PHP",
            "To recover, PHP",
            "kWh",
            "Charge, PHP/kWh",
            "Billed or invoiced, PHP",
            "Gain or loss",
        ],
    )
    shares = Sheet(
        "Shares", ["Customer", "Name", "Through the", "kWh", "Exact share, PHP", "Billed, PHP", "Rounding"]
    )
    for recovery in recoveries:
        first, rate = (
            shares.next_line,
            Fraction(recovery.amount_php) / recovery.kwh if recovery.kwh else Fraction(0),
        )
        shares.rows += [
            [
                line.customer,
                line.name,
                line.bill,
                kwh(line.kwh),
                Formula(f"D#*Recovery!H{totals.next_line}", rate * line.kwh),
                line.amount_php,
                Formula("F#-E#", Fraction(line.amount_php) - rate * line.kwh),
            ]
            for line in recovery.lines.all()
        ]
        totals.rows.append(
            [
                str(recovery),
                recovery.paid_php,
                recovery.spot_revenue_php or 0,
                Formula("MEDIAN(0,B#,C#)", recovery.spot_applied_php or 0),
                recovery.invoices_php or 0,
                Formula("B#-D#+E#", recovery.amount_php),
                Formula(shares.total("D", first), kwh(recovery.kwh or 0)),
                Formula("IF(G#>0,F#/G#,0)", rate * MICRO),
                recovery.amount_php
                if recovery.invoiced_to_id
                else Formula(shares.total("F", first), recovery.amount_php),
                Formula("ROUND(I#-F#,2)", 0),
            ]
        )
    return [totals, shares]


def calculations(workings: Sequence[tuple[Site, Working]] = (), recoveries: Sequence[Recovery] = ()) -> bytes:
    import xlsxwriter

    sheets = [*_compensation_sheets(workings), _curve_sheet(workings)] if workings or not recoveries else []
    sheets += _recovery_sheets(recoveries) if recoveries else []
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        heading = book.add_format({"bold": True, "bg_color": "#E8EEF4", "bottom": 1, "text_wrap": True})
        derived = book.add_format({"num_format": "#,##0.00####", "font_color": "#0B5CAD"})
        for sheet in sheets:
            page = book.add_worksheet(sheet.name)
            page.freeze_panes(1, 0)
            page.set_column(0, len(sheet.heads) - 1, 18)
            page.write_row(0, 0, sheet.heads, heading)
            for line, row in enumerate(sheet.rows, FIRST_LINE):
                for at, value in enumerate(row):
                    if isinstance(value, Formula):
                        page.write_formula(
                            line - 1,
                            at,
                            "=" + value.text.replace("#", str(line)),
                            derived,
                            float(value.value),
                        )
                    elif isinstance(value, str):
                        page.write_string(line - 1, at, value)
                    elif isinstance(value, int | Decimal | date):
                        page.write(line - 1, at, value)
    return file.getvalue()
