"""The baseline load shape (ILP Agreement, Annex C)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction

from core.market.calendar import FRIDAY, Calendar, national_holidays
from core.market.units import round_half_up

EVERY_DAY, WEEKDAY, WEEKEND, HOLIDAY = "all", "weekday", "weekend", "holiday"
HOURS = 24
# By type of day: micro-kWh in each hour, or None where nothing was agreed.
Shapes = dict[str, list[int | None]]


def day_types(day: date, calendar: Calendar) -> list[str]:
    """The shapes that may stand for a day, the closest first."""
    if calendar.is_working(day):
        return [WEEKDAY, EVERY_DAY]
    kinds = [WEEKEND, EVERY_DAY] if day.weekday() > FRIDAY else [EVERY_DAY]
    is_holiday = day in calendar.overrides or day in national_holidays(day.year)
    return [HOLIDAY, *kinds] if is_holiday else kinds


def shape_on(shapes: Shapes, day: date, calendar: Calendar) -> dict[int, int]:
    """Micro-kWh by hour ending, for the hours that have a baseline."""
    return {
        hour: value
        for kind in reversed(day_types(day, calendar))
        for hour, value in enumerate(shapes.get(kind, ()), 1)
        if value is not None
    }


def propose(days: Mapping[date, Sequence[int]], calendar: Calendar) -> tuple[Shapes, list[date]]:
    """Each hour's mean over ordinary weekdays and over weekends, and the days used.

    Holidays are left out of the means. The weekend's shape is proposed for them.
    """
    groups: dict[str, list[date]] = defaultdict(list)
    for day in sorted(days):
        groups[day_types(day, calendar)[0]].append(day)
    groups.pop(HOLIDAY, None)
    shapes: Shapes = {
        kind: [
            round_half_up(Fraction(sum(days[day][at] for day in dates), len(dates))) for at in range(HOURS)
        ]
        for kind, dates in groups.items()
    }
    if WEEKEND in shapes:
        shapes[HOLIDAY] = shapes[WEEKEND]
    return shapes, sorted(day for dates in groups.values() for day in dates)
