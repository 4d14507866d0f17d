"""Estimation (Retail Metering Manual, Appendix D, parts B and C). Sources are measured values only."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

from core.market.time import DAY
from core.market.units import MICRO, divided, round_half_up
from core.storage.packing import Integers
from metering.rules.quality import Quality

# Twelfths of a micro-kWh hold a five-minute share of any reading exactly.
SCALE = 12
SATURDAY = 5
Exact = list[list[Fraction]]
# A method that needs one division rounds by itself, since fractions would take most of its time.
Rounded = list[list[int]]


class DoesNotApply(Exception):
    """Says why a method cannot fill the whole gap."""


@dataclass(frozen=True)
class Track:
    """A meter over consecutive days, in the intervals of the meter that has the gap."""

    # Delivered, then received, in twelfths of a micro-kWh.
    values: Integers
    is_measured: NDArray[np.bool_]

    def scaled_at(self, places: Integers, what: str) -> Integers:
        is_inside = (places >= 0) & (places < len(self.is_measured))
        if not is_inside.all() or not self.is_measured[places].all():
            raise DoesNotApply(f"It needs measured values {what}.")
        return self.values[:, places]

    def at(self, places: Integers, what: str) -> Exact:
        scaled = self.scaled_at(places, what).tolist()
        return [[Fraction(value, SCALE) for value in channel] for channel in scaled]

    def rounded_at(self, places: Integers, what: str) -> Rounded:
        return [
            [divided(value, SCALE) for value in channel] for channel in self.scaled_at(places, what).tolist()
        ]


@dataclass(frozen=True)
class Phases:
    volts: Sequence[Decimal]
    amps: Sequence[Decimal]
    power_factor: Decimal


@dataclass(frozen=True)
class Limits:
    interpolation_minutes: int
    backup_percent: Decimal
    corrected_backup_percent: Decimal


@dataclass(frozen=True)
class Case:
    """A gap, and all that may fill it. Places count intervals from the start of `first_date`."""

    first_date: date
    minutes: int
    gap: range
    # The billing period where the gap starts and the one before it, over which each sum runs.
    history: slice
    main: Track
    limits: Limits
    backups: Sequence[Track] = ()
    grid: Track | None = None
    is_variable_load: bool = False
    phases: Mapping[int, Phases] = field(default_factory=dict)

    @property
    def places(self) -> Integers:
        return np.arange(self.gap.start, self.gap.stop)

    @property
    def a_day(self) -> int:
        return 1440 // self.minutes

    def sums_with(self, other: Track) -> tuple[list[int], list[int]]:
        """Each channel of the main meter and of another, over the intervals that both measured."""
        both = self.main.is_measured[self.history] & other.is_measured[self.history]
        if not both.any():
            raise DoesNotApply("The two meters have measured no interval together.")
        own, others = (track.values[:, self.history].compress(both, axis=1) for track in (self.main, other))
        return _exact_sums(own), _exact_sums(others)

    def steady(self) -> None:
        if self.is_variable_load:
            raise DoesNotApply("The load is variable.")


def _exact_sums(values: Integers) -> list[int]:
    """Of each row. The halves are summed apart, so that neither can overflow."""
    halves = zip((values >> 32).sum(axis=1).tolist(), (values & 2**32 - 1).sum(axis=1).tolist(), strict=True)
    return [(high << 32) + low for high, low in halves]


def _mean(values: Sequence[Fraction]) -> Fraction:
    return sum(values, Fraction(0)) / len(values)


def _interpolation(case: Case) -> Exact:
    count = len(case.gap)
    if count * case.minutes > case.limits.interpolation_minutes:
        raise DoesNotApply(f"The gap is longer than {case.limits.interpolation_minutes} minutes.")
    ends = case.main.at(np.array([case.gap.start - 1, case.gap.stop]), "on both sides of the gap")
    return [
        [before + (after - before) * step / (count + 1) for step in range(1, count + 1)]
        for before, after in ends
    ]


def _from_a_backup(case: Case, use: Callable[[Track, Exact], Exact]) -> Exact:
    why = DoesNotApply("There is no backup meter.")
    for backup in case.backups:
        try:
            return use(backup, backup.at(case.places, "of the backup meter for the whole gap"))
        except DoesNotApply as miss:
            why = miss
    raise why


def _deviation_within(
    case: Case, backup: Track, above: Decimal | None, up_to: Decimal
) -> tuple[list[int], list[int]]:
    main, other = case.sums_with(backup)
    difference = abs(other[0] - main[0]) * 100
    if difference > Fraction(up_to) * main[0]:
        raise DoesNotApply(f"The backup deviates by more than {up_to}%.")
    if above is not None and difference <= Fraction(above) * main[0]:
        raise DoesNotApply(f"The backup deviates by no more than {above}%, and needs no correction.")
    return main, other


def _backup(case: Case) -> Exact:
    def use(backup: Track, values: Exact) -> Exact:
        _deviation_within(case, backup, None, case.limits.backup_percent)
        return values

    return _from_a_backup(case, use)


def _backup_corrected(case: Case) -> Exact:
    def use(backup: Track, values: Exact) -> Exact:
        above, up_to = case.limits.backup_percent, case.limits.corrected_backup_percent
        main, other = _deviation_within(case, backup, above, up_to)
        # A channel with no history has no factor of its own.
        factors = [Fraction(own, its) if its else Fraction(1) for own, its in zip(main, other, strict=True)]
        return [
            [value * factor for value in channel] for channel, factor in zip(values, factors, strict=True)
        ]

    return _from_a_backup(case, use)


def _grid_ratio(case: Case) -> Rounded:
    case.steady()
    if case.grid is None:
        raise DoesNotApply("There is no grid off-take meter.")
    delivered = case.grid.scaled_at(case.places, "of the grid meter for the whole gap")[0].tolist()
    main, grid = case.sums_with(case.grid)
    if not grid[0]:
        raise DoesNotApply("The grid meter has delivered nothing to compare with.")
    return [[divided(value * total, SCALE * grid[0]) for value in delivered] for total in main]


def _phase(case: Case) -> Exact:
    delivered = []
    for place in case.gap:
        phases = case.phases.get(place)
        pairs = zip(phases.volts, phases.amps, strict=True) if phases else ()
        live = [Fraction(volts * amps) for volts, amps in pairs if volts and amps]
        if phases is None or len(live) not in (1, 2):
            raise DoesNotApply("It needs phase data that shows a lost phase in each interval.")
        watts = 3 * _mean(live) * Fraction(phases.power_factor)
        delivered.append(watts * case.minutes / 60 * MICRO / 1000)
    return [delivered, [Fraction(0)] * len(delivered)]


def _previous_day(case: Case) -> Rounded:
    case.steady()

    @cache
    def days_back(number: int) -> int:
        day = case.first_date + DAY * number
        is_weekend = day.weekday() >= SATURDAY
        return next(back for back in range(1, 8) if ((day - DAY * back).weekday() >= SATURDAY) == is_weekend)

    places = np.array([place - days_back(place // case.a_day) * case.a_day for place in case.gap])
    return case.main.rounded_at(places, "on the nearest earlier day of the same type")


def _last_week(case: Case) -> Rounded:
    case.steady()
    return case.main.rounded_at(case.places - 7 * case.a_day, "seven days earlier")


def _three_week_average(case: Case) -> Rounded:
    case.steady()
    places = case.places - np.array([[7], [14], [21]]) * case.a_day
    is_measured = (places >= 0) & case.main.is_measured[places.clip(0)]
    if not is_measured.any(axis=0).all():
        raise DoesNotApply("It needs measured values 7, 14 or 21 days earlier.")
    sums = (case.main.values[:, places.clip(0)] * is_measured).sum(axis=1).tolist()
    return [list(map(divided, channel, (is_measured.sum(axis=0) * SCALE).tolist())) for channel in sums]


def _day_before(case: Case) -> Rounded:
    return case.main.rounded_at(case.places - case.a_day, "on the day before")


def _day_before_average(case: Case) -> Rounded:
    days = {}
    for day in {place // case.a_day for place in case.gap}:
        places = np.arange(case.a_day) + (day - 1) * case.a_day
        values = case.main.scaled_at(places, "for the whole day before")
        days[day] = [divided(total, SCALE * case.a_day) for total in _exact_sums(values)]
    return [[days[place // case.a_day][channel] for place in case.gap] for channel in (0, 1)]


def _previous_hour(case: Case) -> Rounded:
    an_hour = 60 // case.minutes
    places = case.gap.start - an_hour + np.arange(len(case.gap)) % an_hour
    return case.main.rounded_at(places, "in the hour before the gap")


Method = Callable[[Case], Exact | Rounded]
# Part C, in the order in which the portal tries them.
MONTHLY: dict[Quality, Method] = {
    Quality.INTERPOLATION: _interpolation,
    Quality.BACKUP: _backup,
    Quality.BACKUP_CORRECTED: _backup_corrected,
    Quality.GRID_RATIO: _grid_ratio,
    Quality.PHASE: _phase,
    Quality.PREVIOUS_DAY: _previous_day,
    Quality.LAST_WEEK: _last_week,
    Quality.THREE_WEEK_AVERAGE: _three_week_average,
}
# Part B, which only the provider chooses.
DAILY: dict[Quality, Method] = {
    Quality.DAY_BEFORE: _day_before,
    Quality.DAY_BEFORE_AVERAGE: _day_before_average,
    Quality.BACKUP_UNCHECKED: lambda case: _from_a_backup(case, lambda backup, values: values),
    Quality.PREVIOUS_HOUR: _previous_hour,
}
METHODS = MONTHLY | DAILY


def estimate(case: Case, method: Quality) -> Integers:
    """Micro-kWh, delivered then received. Raises DoesNotApply."""
    values = [
        [value if isinstance(value, int) else round_half_up(value) for value in channel]
        for channel in METHODS[method](case)
    ]
    if max(map(max, values)) >= 10**15:
        raise DoesNotApply("Its result is too large to be real.")
    return np.array(values, np.int64)


def proposals(case: Case, methods: Sequence[Quality]) -> Iterator[tuple[Quality, Integers]]:
    """Those of the methods that can fill the whole gap."""
    for method in methods:
        try:
            yield method, estimate(case, method)
        except DoesNotApply:
            continue


def runs_of(is_missing: NDArray[np.bool_]) -> list[range]:
    edges = np.flatnonzero(np.diff(is_missing, prepend=False, append=False)).tolist()
    return [range(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
