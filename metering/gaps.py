"""Finds a meter's gaps, and gathers what the estimation methods need."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from core.market_time import (
    DAY,
    DISPATCH_INTERVALS,
    DISPATCH_MINUTES,
    BillingPeriod,
    end_of,
    start_of,
    trading_day,
)
from core.packing import Integers, unpack
from core.rulebook import Rulebook
from metering.models import Meter, MeterDay
from metering.rules.estimation import SCALE, Case, Limits, Phases, Track, runs_of
from metering.rules.quality import CARRIED_OVER, Quality

FIVE_MINUTES = timedelta(minutes=DISPATCH_MINUTES)


@dataclass(frozen=True)
class Gap:
    """From the start of its first interval to the end of its last."""

    meter: Meter
    start: datetime
    end: datetime

    @property
    def minutes(self) -> int:
        return self.meter.as_on(self.start.date())[1]

    @property
    def ends(self) -> list[datetime]:
        step = timedelta(minutes=self.minutes)
        return [self.start + step * (at + 1) for at in range((self.end - self.start) // step)]


def newest_days(meter: Meter, first_date: date, last_date: date) -> list[MeterDay]:
    rows = meter.days.filter(date__range=(first_date, last_date))
    return list(rows.order_by("date", "-version").distinct("date"))


class Surroundings:
    """Meters' values in dispatch intervals around a billing period. One serves all meters, and keeps the grid's."""

    def __init__(self, period: BillingPeriod, rulebook: Rulebook) -> None:
        self.period, self._rulebook = period, rulebook
        # A gap may start in the period before, and its sums then reach one further back.
        self.first_date, self.last_date = period.shifted(-2).first_date, period.shifted(1).last_date
        self._loaded: dict[Meter, tuple[Integers, Integers]] = {}

    @cached_property
    def _origin(self) -> datetime:
        return start_of(self.first_date)

    def place(self, moment: datetime) -> int:
        return (moment - self._origin) // FIVE_MINUTES

    def of(self, meter: Meter) -> tuple[Integers, Integers]:
        """Both channels in twelfths of a micro-kWh, and the quality."""
        if meter not in self._loaded:
            if len(self._loaded) > 8:
                self._loaded = {kept: arrays for kept, arrays in self._loaded.items() if kept.grid_point_id}
            size = self.place(end_of(self.last_date))
            values, quality = np.zeros((2, size), np.int64), np.zeros(size, np.int64)
            for day in newest_days(meter, self.first_date, self.last_date):
                parts, at = DISPATCH_INTERVALS // day.intervals, self.place(start_of(day.date))
                own = slice(at, at + DISPATCH_INTERVALS)
                values[:, own] = np.repeat([unpack(day.delivered), unpack(day.received)], parts, axis=1) * (
                    SCALE // parts
                )
                quality[own] = np.repeat(unpack(day.quality) % CARRIED_OVER, parts)
            self._loaded[meter] = values, quality
        return self._loaded[meter]

    def gaps(self, meter: Meter, today: date) -> Iterator[Gap]:
        """Those that touch the period, on days that have ended. One that no value bounds stops at the period's edge."""
        first, last = meter.service
        is_missing: NDArray[np.bool_] = self.of(meter)[1] == Quality.MISSING
        lowest = self.place(start_of(max(first, self.period.shifted(-1).first_date)))
        highest = self.place(end_of(min(last, self.last_date, today - DAY)))
        start, stop = self.place(start_of(self.period.first_date)), self.place(end_of(self.period.last_date))
        cuts = [
            self.place(start_of(change.date))
            for change in meter.history
            if change.previous_interval_minutes != meter.as_on(change.date)[1]
        ]
        for run in runs_of(is_missing):
            begin = run.start if run.start > lowest else max(lowest, start)
            end = run.stop if run.stop < highest else min(highest, stop)
            edges = [begin, *(cut for cut in cuts if begin < cut < end), end]
            for low, high in pairwise(edges):
                if low < high and low < stop and high > start:
                    yield Gap(meter, self._origin + FIVE_MINUTES * low, self._origin + FIVE_MINUTES * high)

    def _track(self, meter: Meter, minutes: int) -> Track:
        (values, quality), parts = self.of(meter), minutes // DISPATCH_MINUTES
        return Track(
            values.reshape(2, -1, parts).sum(axis=2),
            np.asarray((quality == Quality.MEASURED).reshape(-1, parts).all(axis=1)),
        )

    def case(self, gap: Gap) -> Case:
        meter, minutes, first_day = gap.meter, gap.minutes, gap.start.date()
        parts, period, rules = (
            minutes // DISPATCH_MINUTES,
            BillingPeriod.containing(first_day),
            self._rulebook.on(first_day),
        )
        places = range(self.place(gap.start) // parts, self.place(gap.end) // parts)
        main = self._track(meter, minutes)
        # Values that are being replaced as uncertain are no source.
        is_measured = main.is_measured.copy()
        is_measured[places.start : places.stop] = False
        grid = _grid_meter(meter, first_day)
        phase_rows = meter.phase_readings.filter(interval_end__gt=gap.start, interval_end__lte=gap.end)
        return Case(
            first_date=self.first_date,
            minutes=minutes,
            gap=places,
            history=slice(
                self.place(start_of(period.shifted(-1).first_date)) // parts,
                self.place(end_of(period.last_date)) // parts,
            ),
            main=replace(main, is_measured=is_measured),
            limits=Limits(
                rules.count("estimation.interpolation"),
                rules.decimal("estimation.backup"),
                rules.decimal("estimation.corrected_backup"),
            ),
            backups=[self._track(backup, minutes) for backup in meter.backups.order_by("sein")],
            grid=self._track(grid, minutes) if grid else None,
            is_variable_load=meter.is_variable_load,
            phases={
                self.place(row.interval_end) // parts - 1: Phases(
                    [*map(Decimal, row.volts)], [*map(Decimal, row.amps)], row.power_factor
                )
                for row in phase_rows
            },
        )


def _grid_meter(meter: Meter, day: date) -> Meter | None:
    if meter.facility is None:
        return None
    move = meter.facility.moves.filter(date__gt=day).order_by("date").first()
    point = move.previous_grid_point_id if move else meter.facility.grid_point_id
    return Meter.objects.filter(grid_point=point).first() if point else None


def surroundings_of(gap: Gap) -> Surroundings:
    return Surroundings(BillingPeriod.containing(trading_day(gap.ends[0])), Rulebook.load())
