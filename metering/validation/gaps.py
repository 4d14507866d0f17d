"""Finds a meter's gaps, and gathers what the estimation methods need."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from django.db.models import QuerySet
from numpy.typing import NDArray

from core.market.time import (
    DAY,
    DISPATCH_INTERVALS,
    DISPATCH_MINUTES,
    BillingPeriod,
    day_number,
    day_of_number,
    end_of,
    start_of,
    trading_day,
)
from core.market.timeline import Stretch, always, within
from core.storage.packing import Integers
from core.storage.prepared import prepared, values_where
from core.storage.rulebook import Rulebook
from metering.days.matrices import Days, newest_versions
from metering.days.service import Timelines
from metering.models import METER_BACKS_UP, Meter, MeterDay, MeterPeriod, PhaseReading
from metering.rules.estimation import SCALE, Case, Limits, Phases, Track, runs_of
from metering.rules.quality import CARRIED_OVER, Quality
from registry.models import FACILITY_POINT, Facility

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
    def dates(self) -> list[date]:
        first = self.start.date()
        return [first + DAY * at for at in range((trading_day(self.end) - first).days + 1)]

    @cached_property
    def ends(self) -> list[datetime]:
        step = timedelta(minutes=self.minutes)
        return [self.start + step * (at + 1) for at in range((self.end - self.start) // step)]


def newest_days(meter: Meter, first_date: date, last_date: date) -> list[MeterDay]:
    rows = meter.days.filter(date__range=(first_date, last_date))
    return list(rows.order_by("date", "-version").distinct("date"))


def phases_of(row: PhaseReading) -> Phases:
    return Phases([*map(Decimal, row.volts)], [*map(Decimal, row.amps)], row.power_factor)


class Surroundings:
    """Meters' values in dispatch intervals around a billing period. One serves all meters, and keeps the grid's."""

    def __init__(self, period: BillingPeriod, rulebook: Rulebook) -> None:
        self.period, self._rulebook = period, rulebook
        # A gap may start in the period before, and its sums then reach one further back.
        self.first_date, self.last_date = period.shifted(-2).first_date, period.shifted(1).last_date
        self.timelines = Timelines()
        self._origin = start_of(self.first_date)
        self._shape = ((self.last_date - self.first_date).days + 1, DISPATCH_INTERVALS)
        self._stored: dict[int, list[Days]] = {}
        self._sources: dict[int, _Sources] = {}
        self._unfolded = lru_cache(4)(self._unfold)
        self._grid_track = lru_cache(200)(self._track)

    def place(self, moment: datetime) -> int:
        return (moment - self._origin) // FIVE_MINUTES

    def load(self, meters: Sequence[Meter]) -> None:
        """Read at once all that these meters' gaps need, in place of what was read before."""
        self._sources = _sources_of(meters, self.first_date, self.last_date, self.timelines)
        grids = {each.value for own in self._sources.values() for each in own.grid_meters if each.value}
        self._stored = {pk: days for pk, days in self._stored.items() if pk in grids}
        backups = {backup.pk for sources in self._sources.values() for backup in sources.backups}
        unread = (self._sources.keys() | backups | grids) - self._stored.keys()
        self._stored |= {pk: [] for pk in unread}
        for days in newest_versions(list(unread), self.first_date, self.last_date):
            order = np.argsort(days.meter)
            for rows in np.split(order, np.flatnonzero(np.diff(days.meter[order])) + 1):
                self._stored[int(days.meter[rows[0]])].append(days.rows(rows))

    def _need(self, meter: Meter) -> None:
        if meter.pk not in self._sources:
            self.load([meter])

    def of(self, meter: Meter) -> tuple[Integers, NDArray[np.int8]]:
        """Both channels in twelfths of a micro-kWh, and the quality."""
        self._need(meter)
        return self._unfolded(meter.pk)

    def _unfold(self, pk: int) -> tuple[Integers, NDArray[np.int8]]:
        values, quality = np.zeros((2, *self._shape), np.int64), np.zeros(self._shape, np.int8)
        for days in self._stored[pk]:
            rows = days.day - day_number(self.first_date)
            parts = days.interval_minutes // DISPATCH_MINUTES
            values[0, rows] = np.repeat(days.channels.delivered * (SCALE // parts), parts, axis=1)
            values[1, rows] = np.repeat(days.channels.received * (SCALE // parts), parts, axis=1)
            quality[rows] = np.repeat(days.channels.quality % CARRIED_OVER, parts, axis=1)
        return values.reshape(2, -1), quality.ravel()

    def stale_dates(self, meter: Meter) -> list[date]:
        """Days that are stored at another interval than the meter now has for them."""
        self._need(meter)
        stored = self._stored[meter.pk] if meter.history else []
        dated = [(day_of_number(day), days.interval_minutes) for days in stored for day in days.day]
        return sorted(day for day, minutes in dated if meter.as_on(day)[1] != minutes)

    def gaps(self, meter: Meter, today: date) -> Iterator[Gap]:
        """Those that touch the period, on days that have ended. One that no value bounds stops at the period's edge."""
        first, last = meter.service
        is_missing: NDArray[np.bool_] = self.of(meter)[1] == Quality.MISSING.value
        lowest = self.place(start_of(max(first, self.period.shifted(-1).first_date)))
        highest = self.place(end_of(min(last, self.last_date, today - DAY)))
        start, stop = self.place(start_of(self.period.first_date)), self.place(end_of(self.period.last_date))
        near = (day for change in meter.history for day in (change.date, change.date + DAY))
        changes = {day for day in near if meter.as_on(day - DAY)[1] != meter.as_on(day)[1]}
        cuts = [self.place(start_of(day)) for day in changes | self.timelines.change_dates(meter)]
        stale_edges = (edge(day) for day in self.stale_dates(meter) for edge in (start_of, end_of))
        cuts = sorted({*cuts, *map(self.place, stale_edges)})
        for run in runs_of(is_missing):
            begin = run.start if run.start > lowest else max(lowest, start)
            end = run.stop if run.stop < highest else min(highest, stop)
            edges = [begin, *(cut for cut in cuts if begin < cut < end), end]
            for low, high in pairwise(edges):
                if low < high and low < stop and high > start:
                    yield Gap(meter, self._origin + FIVE_MINUTES * low, self._origin + FIVE_MINUTES * high)

    def is_before_service(self, gap: Gap) -> bool:
        """Without a first day, a meter is known to have been in service only from its first value."""
        earlier = self.of(gap.meter)[1][: self.place(gap.start)]
        return not (gap.meter.start_date or earlier.any() or self._sources[gap.meter.pk].has_earlier_values)

    def _track(self, pk: int, minutes: int) -> Track:
        values, quality = self._unfolded(pk)
        parts = minutes // DISPATCH_MINUTES
        sums, is_measured = values[:, ::parts].copy(), quality[::parts] == Quality.MEASURED.value
        for part in range(1, parts):
            sums += values[:, part::parts]
            is_measured &= quality[part::parts] == Quality.MEASURED.value
        return Track(sums, is_measured)

    def case(self, gap: Gap) -> Case:
        meter, minutes, first_day = gap.meter, gap.minutes, gap.start.date()
        parts = minutes // DISPATCH_MINUTES
        period = BillingPeriod.containing(first_day)
        rules = self._rulebook.on(first_day)
        places = range(self.place(gap.start) // parts, self.place(gap.end) // parts)
        self._need(meter)
        main = self._track(meter.pk, minutes)
        sources = self._sources[meter.pk]
        # Values that are being replaced as uncertain are no source.
        is_measured = main.is_measured.copy()
        is_measured[places.start : places.stop] = False
        grid = next((pk for first, last, pk in sources.grid_meters if first <= first_day <= last), None)
        backups = [
            each.pk for each in sources.backups if self.timelines.backs_up(each, first_day) == meter.pk
        ]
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
            backups=[self._track(backup, minutes) for backup in backups],
            grid=self._grid_track(grid, minutes) if grid else None,
            is_variable_load=meter.is_variable_load,
            phases={
                self.place(row.interval_end) // parts - 1: phases_of(row)
                for row in sources.phases
                if gap.start < row.interval_end <= gap.end
            },
        )


@dataclass
class _Sources:
    """What may fill a meter's gaps, beside its own values."""

    # Those that ever backed it up.
    backups: list[Meter] = field(default_factory=list)
    # The ids of the grid meters through which its energy came.
    grid_meters: list[Stretch] = field(default_factory=list)
    phases: list[PhaseReading] = field(default_factory=list)
    has_earlier_values: bool = False


def _grid_meters(
    meters: Sequence[Meter], first_date: date, last_date: date, timelines: Timelines
) -> Iterator[tuple[int, Stretch]]:
    sites = {meter.pk: timelines.sites.get(meter.pk) or always(meter.facility_id) for meter in meters}
    ids = {site.value for own in sites.values() for site in own if site.value}
    present = values_where(Facility, "pk", "grid_point", pk__among=list(ids))
    points = {pk: always(point) for pk, point in present} | FACILITY_POINT.timelines(ids)
    meter_at = dict(values_where(Meter, "grid_point", "pk", grid_point__isnull=False))
    for pk, own in sites.items():
        for site in within(own, first_date, last_date):
            for first, last, point in within(points.get(site.value or 0, ()), site.first, site.last):
                yield pk, Stretch(first, last, meter_at.get(point or 0))


@prepared
def _backups(*, of: list[int]) -> QuerySet[Meter]:
    return Meter.objects.filter(METER_BACKS_UP.ever(of)).order_by("sein")


@prepared
def _begun(*, meters: list[int], before: date) -> QuerySet[MeterPeriod, int]:
    earlier = MeterPeriod.objects.filter(meter__among=meters, first_date__lt=before, present__gt=0)
    return earlier.values_list("meter", flat=True).distinct()


@prepared
def _phases(*, meters: list[int], start: datetime, end: datetime) -> QuerySet[PhaseReading]:
    return PhaseReading.objects.filter(meter__among=meters, interval_end__gte=start, interval_end__lte=end)


def _sources_of(
    meters: Sequence[Meter], first_date: date, last_date: date, timelines: Timelines
) -> dict[int, _Sources]:
    found = {meter.pk: _Sources() for meter in meters}
    for backup in _backups(of=list(found)):
        roles = timelines.roles.get(backup.pk) or always(backup.backs_up_id)
        for main in {role.value or 0 for role in roles} & found.keys():
            found[main].backups.append(backup)
    for pk, stretch in _grid_meters(meters, first_date, last_date, timelines):
        found[pk].grid_meters.append(stretch)
    for pk in _begun(meters=list(found), before=first_date):
        found[pk].has_earlier_values = True
    for row in _phases(meters=list(found), start=start_of(first_date), end=end_of(last_date)):
        found[row.meter_id].phases.append(row)
    return found


def surroundings_of(gap: Gap) -> Surroundings:
    return Surroundings(BillingPeriod.containing(trading_day(gap.ends[0])), Rulebook.load())
