"""De-loaded energy: the baseline less the raw metered energy, over instructed time (ILP Agreement 8.1.1)."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from fractions import Fraction
from itertools import groupby

from core.market.time import DAY, DISPATCH_INTERVALS, DISPATCH_MINUTES, market_date, start_of, trading_day
from core.market.units import round_half_up

Span = tuple[datetime, datetime]
INTERVAL = timedelta(minutes=DISPATCH_MINUTES)
AN_HOUR = 60 // DISPATCH_MINUTES


@dataclass(frozen=True)
class Hour:
    """The instructed part of an hour, in micro-kWh."""

    hour_ending: int
    # Its dispatch intervals, counted from the day's first, and what the meter measured in each.
    positions: list[int]
    readings: list[int]
    whole_baseline: int
    baseline: int

    @property
    def minutes(self) -> int:
        return len(self.positions) * DISPATCH_MINUTES

    @property
    def metered(self) -> int:
        return sum(self.readings)

    @property
    def kwh(self) -> int:
        return self.baseline - self.metered


def merged(spans: Iterable[Span]) -> list[Span]:
    """So that time that was instructed twice counts once."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined


def overlap(one: Span, other: Span) -> bool:
    return one[0] < other[1] and other[0] < one[1]


def minutes_within(spans: Iterable[Span], window: Span) -> int:
    parts = (min(end, window[1]) - max(start, window[0]) for start, end in merged(spans))
    return sum((part for part in parts if part > timedelta()), timedelta()) // timedelta(minutes=1)


def days_of(span: Span) -> list[date]:
    first = market_date(span[0])
    return [first + DAY * offset for offset in range((trading_day(span[1]) - first).days + 1)]


def is_on_a_mark(moment: datetime) -> bool:
    return not moment.second and not moment.minute % DISPATCH_MINUTES


def interval_at(day: date, position: int) -> Span:
    start = start_of(day) + INTERVAL * position
    return start, start + INTERVAL


def counted_intervals(day: date, activations: Iterable[Span], drops: Sequence[Span]) -> list[int]:
    """Those wholly instructed, and untouched by load dropping (ILP Rules, Article III, section 5)."""
    instructed = merged(activations)
    intervals = (interval_at(day, position) for position in range(DISPATCH_INTERVALS))
    return [
        position
        for position, interval in enumerate(intervals)
        if any(start <= interval[0] and interval[1] <= end for start, end in instructed)
        and not any(overlap(interval, drop) for drop in drops)
    ]


def steady_reading(hourly: int, position: int) -> int:
    """One interval of a steady load. The twelve of an hour add up to it exactly."""
    step = position % AN_HOUR
    return hourly * (step + 1) // AN_HOUR - hourly * step // AN_HOUR


def deloaded_hours(readings: Mapping[int, int], baseline: Mapping[int, int]) -> list[Hour]:
    """From each counted interval's reading, and the baseline by hour ending."""
    hours = []
    exact = Fraction(0)
    given = 0
    for hour, group in groupby(sorted(readings), lambda position: position // AN_HOUR + 1):
        positions = list(group)
        # The running total is rounded, so that the day's shares add up to its baseline.
        exact += Fraction(baseline[hour] * len(positions), AN_HOUR)
        share = round_half_up(exact) - given
        given += share
        hours.append(Hour(hour, positions, [readings[at] for at in positions], baseline[hour], share))
    return hours


def narrowed(hours: Sequence[Hour], positions: Collection[int]) -> list[Hour]:
    """The same readings and baseline, over only those of their intervals that still count."""
    readings = {at: value for hour in hours for at, value in zip(hour.positions, hour.readings, strict=True)}
    kept = {at: value for at, value in readings.items() if at in positions}
    return deloaded_hours(kept, {hour.hour_ending: hour.whole_baseline for hour in hours})
