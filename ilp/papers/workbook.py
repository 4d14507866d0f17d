"""The workbook of calculations (ILP Rules, Article VII, section 2). Every derived figure is a live formula."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from core.market.units import MICRO, Exact, kwh
from core.storage.rulebook import Rulebook
from ilp.measurement import curves
from ilp.models import Payment, Recovery, Site
from ilp.programme.spot import pool_before
from ilp.rules.baseline import HOURS
from ilp.rules.compensation import BRANDS, Day, Working, fuel_month
from ilp.rules.energy import Hour

FIRST_LINE = 2
# The formulas name these columns by letter, from A.
PAYMENT_HEADS = [
    "Facility",
    "Scheme",
    "Compensable kWh",
    "Incremental cost, PHP",
    "Maintenance cap, PHP",
    "Maintenance, PHP",
    "Payment, PHP",
    "As in the portal, PHP",
    "Difference",
]
DAY_HEADS = [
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
]
HOUR_HEADS = [
    "Facility",
    "Day",
    "Hour ending",
    "Minutes instructed",
    "Baseline of the hour, kWh",
    "Its share, kWh",
    "Metered kWh",
    "De-loaded kWh",
]
RECOVERY_HEADS = [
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
    "Paid earlier for the same months, PHP",
    "Their spot revenue, PHP",
    "Of it applied, PHP",
]


@dataclass(frozen=True)
class Formula:
    """`#` stands for its own line. The value is what a viewer shows that does not calculate."""

    text: str
    value: Exact


Cell = Formula | str | int | Decimal | date | None


@dataclass
class Sheet:
    name: str
    heads: Sequence[str]
    rows: list[Sequence[Cell]] = field(default_factory=list)

    @property
    def next_line(self) -> int:
        return FIRST_LINE + len(self.rows)

    def total(self, column: str, first: int) -> str:
        """The sum of a column, from that line to the last so far."""
        last = self.next_line - 1
        return f"SUM({self.name}!{column}{first}:{column}{last})" if first <= last else "0"


def _hour_cells(hour: Hour) -> list[Cell]:
    share = Formula("E#*D#/60", kwh(hour.baseline))
    deloaded = Formula("F#-G#", kwh(hour.kwh))
    return [hour.hour_ending, hour.minutes, kwh(hour.whole_baseline), share, kwh(hour.metered), deloaded]


def _day_cells(site: Site, working: Working, day: Day, sum_of_hours: str) -> list[Cell]:
    return [
        site.code,
        day.date,
        f"{fuel_month(day.date)}, {site.city}",
        *day.diesel,
        Formula("AVERAGE(D#:F#)", day.fuel_cost),
        day.litres_per_kwh,
        working.avoided_rate,
        Formula("MAX(0,G#*H#-I#)", working.rate(day)),
        Formula(sum_of_hours, kwh(day.metered_kwh)),
        None if day.confirmed is None else kwh(day.confirmed),
        Formula("IF(ISBLANK(L#),K#,L#)", kwh(day.kwh)),
        Formula("J#*M#", working.incremental_cost(day)),
        day.maintenance_rate,
        Formula("O#*M#", Fraction(day.maintenance_rate) * Fraction(day.kwh, MICRO)),
    ]


def _payment_cells(site: Site, working: Working, days: Sheet, first_day: int) -> list[Cell]:
    upkeep = f"MAX(0,{days.total('P', first_day)})"
    return [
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


def _compensation_sheets(workings: Sequence[tuple[Site, Working]]) -> list[Sheet]:
    payments = Sheet("Compensation", PAYMENT_HEADS)
    days = Sheet("Days", DAY_HEADS)
    hours = Sheet("Hours", HOUR_HEADS)
    for site, working in workings:
        first_day = days.next_line
        for day in working.days:
            first_hour = hours.next_line
            hours.rows += [[site.code, day.date, *_hour_cells(hour)] for hour in day.hours]
            days.rows.append(_day_cells(site, working, day, hours.total("H", first_hour)))
        payments.rows.append(_payment_cells(site, working, days, first_day))
    return [payments, days, hours]


def _curve_sheet(workings: Sequence[tuple[Site, Working]]) -> Sheet:
    sheet = Sheet("Load curves", ["Facility", "Day", "Hour ending", "Baseline kWh", "Metered kWh"])
    calendar = Rulebook.load().calendar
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
    totals = Sheet("Recovery", RECOVERY_HEADS)
    shares = Sheet(
        "Shares", ["Customer", "Name", "Through the", "kWh", "Exact share, PHP", "Billed, PHP", "Rounding"]
    )
    for recovery in recoveries:
        first = shares.next_line
        rate = Fraction(recovery.amount_php) / recovery.kwh if recovery.kwh else Fraction(0)
        for line in recovery.lines.all():
            exact = Formula(f"D#*Recovery!H{totals.next_line}", rate * line.kwh)
            rounding = Formula("F#-E#", Fraction(line.amount_php) - rate * line.kwh)
            shares.rows.append(
                [line.customer, line.name, line.bill, kwh(line.kwh), exact, line.amount_php, rounding]
            )
        billed = Formula(shares.total("F", first), recovery.amount_php)
        totals.rows.append(
            [
                str(recovery),
                recovery.paid_php,
                recovery.spot_revenue_php or 0,
                Formula("MEDIAN(0,B#+K#,C#+L#)-M#", recovery.spot_applied_php or 0),
                recovery.invoices_php or 0,
                Formula("B#-D#+E#", recovery.amount_php),
                Formula(shares.total("D", first), kwh(recovery.kwh or 0)),
                Formula("IF(G#>0,F#/G#,0)", rate * MICRO),
                recovery.amount_php if recovery.invoiced_to_id else billed,
                Formula("ROUND(I#-F#,2)", 0),
                *pool_before(recovery, Payment.objects.filter(recovery=recovery).select_related("statement")),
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
                        formula = "=" + value.text.replace("#", str(line))
                        page.write_formula(line - 1, at, formula, derived, float(value.value))
                    elif isinstance(value, str):
                        page.write_string(line - 1, at, value)
                    elif isinstance(value, int | Decimal | date):
                        page.write(line - 1, at, value)
    return file.getvalue()
