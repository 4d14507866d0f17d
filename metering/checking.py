"""Runs the checks on a meter's stored days, with whatever inputs its provider has supplied."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from core.market_time import DAY, end_of, start_of, trading_day
from core.packing import unpack
from core.rulebook import Rulebook
from metering.gaps import newest_days
from metering.models import Meter, MeterDay
from metering.rules.checks import Day, Inputs, Result, Tolerances, check_day
from metering.rules.estimation import Phases
from metering.rules.quality import CARRIED_OVER, Quality


def _extremes(day: MeterDay) -> tuple[int, int] | None:
    measured = unpack(day.delivered)[unpack(day.quality) % CARRIED_OVER == Quality.MEASURED] * (
        60 // day.interval_minutes
    )
    return (int(measured.min()), int(measured.max())) if len(measured) else None


def checked_days(
    meter: Meter, first_date: date, last_date: date, rulebook: Rulebook
) -> Iterator[tuple[MeterDay, list[Result]]]:
    rules = rulebook.on(last_date)
    span, enough = DAY * rules.count("checks.history"), rules.count("checks.least_history")
    tolerances = Tolerances(*(rules.decimal(f"checks.{name}") for name in ("register", "clock", "range")))
    days = newest_days(meter, first_date - span, last_date)
    extremes = {day.date: found for day in days if (found := _extremes(day))}
    diagnostics = meter.diagnostics.filter(date__range=(first_date, last_date)).values(
        "date", *Inputs.__annotations__
    )
    inputs = {row.pop("date"): Inputs(**row) for row in diagnostics}
    phases = defaultdict(list)
    for row in meter.phase_readings.filter(
        interval_end__gt=start_of(first_date), interval_end__lte=end_of(last_date)
    ):
        phases[trading_day(row.interval_end)].append(
            Phases([*map(Decimal, row.volts)], [*map(Decimal, row.amps)], row.power_factor)
        )
    for day in (day for day in days if day.date >= first_date):
        earlier = [found for when, found in extremes.items() if day.date - span <= when < day.date]
        history = (
            (min(low for low, _ in earlier), max(high for _, high in earlier))
            if earlier and len(earlier) >= enough
            else None
        )
        facts = Day(
            day.intervals,
            day.intervals_missing,
            day.kwh_del,
            extremes.get(day.date),
            history,
            meter.as_on(day.date)[0],
            phases[day.date],
        )
        yield day, check_day(facts, inputs.get(day.date, Inputs()), tolerances)
