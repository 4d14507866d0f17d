"""Makes meter-days what the deliveries that stand and the register say. Callers hold the lock on meter data.

A day that differs gets a new version, and its earlier versions that are now wrong are retracted.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from core.market.refusals import Finding, Level
from core.market.time import MINUTES_A_DAY, day_number
from core.market.units import kwh, plain
from core.storage.bulk import insert_many
from metering.days import summaries, versions
from metering.days.histories import Key, histories
from metering.days.matrices import Days
from metering.days.sides import WHOLE_DAY, sides, split_days
from metering.models import Delivery, Meter, Retraction
from metering.rules import handover
from metering.rules.quality import CARRIED_OVER, Channels
from metering.rules.replay import Version, replay

GROUPS_AT_ONCE = 3000


@dataclass
class Restated:
    # The days that got a new version, and those that lost an earlier one.
    changed: set[Key] = field(default_factory=set)
    retracted: set[Key] = field(default_factory=set)
    # Of the changed ones, those that now hold nothing.
    absent: set[Key] = field(default_factory=set)
    findings: list[Finding] = field(default_factory=list)


@dataclass
class _Day:
    meter: Meter
    date: date
    versions: Sequence[Version]
    side: tuple[int, int] = WHOLE_DAY

    def __post_init__(self) -> None:
        self._change = self.meter.changeovers.get(self.date)
        self._states = [self._whole(day) for day in replay(self.versions, self._change)]
        self.standing = self._states[-1] if self._states else self._whole(None)

    @property
    def key(self) -> Key:
        return self.meter.pk, self.date

    def _whole(self, day: Channels | None) -> Channels:
        if day is None or not (day.quality.any() or day.received.any()):
            return Channels.empty((MINUTES_A_DAY // self.meter.as_on(self.date)[1],))
        change = self._change
        if change and handover.minutes_of(day) == change.coarse:
            is_kept = change.coarse_side(np.zeros(len(day.quality), bool))
            day = handover.at_fine_interval(day, change, is_kept)
        return handover.spread(day, change) if change and handover.minutes_of(day) == change.fine else day

    def new_version(self) -> Channels | None:
        """None if the newest is as it should be."""
        wanted = handover.own_side(self.standing, *self.side)
        newest = self.versions[-1].day if self.versions else None
        if newest is None or not newest.quality.any():
            return wanted if wanted.quality.any() else None
        if len(newest.quality) != len(wanted.quality):
            return wanted
        is_same = np.all([getattr(newest, name) == own for name, own in vars(wanted).items()], axis=0)
        quality = wanted.quality + CARRIED_OVER * (is_same & (wanted.quality > 0))
        return None if is_same.all() else Channels(wanted.delivered, wanted.received, quality)

    def wrong_versions(self) -> Iterator[int]:
        """The complete ones, which alone can be approved, that would not have had these values."""
        for version, state in zip(self.versions, self._states, strict=True):
            if version.day.quality.all() and not _settles_alike(
                version.day, handover.own_side(state, *self.side)
            ):
                yield version.pk


def _settles_alike(stored: Channels, wanted: Channels) -> bool:
    size = min(len(stored.quality), len(wanted.quality))
    pairs = ((stored.delivered, wanted.delivered), (stored.received, wanted.received))
    is_alike = all(np.array_equal(*(each.reshape(size, -1).sum(axis=1) for each in pair)) for pair in pairs)
    return is_alike and bool(wanted.quality.all())


def restate(
    keys: Collection[Key], delivery: Callable[[], Delivery], groups: Sequence[list[Key]] | None = None
) -> Restated:
    """Of these days and those that they share. `groups` are their `split_days`, if the caller has them."""
    keys = set(keys)
    groups = split_days({day for _, day in keys}) if groups is None else groups
    shared = [group for group in groups if not keys.isdisjoint(group)]
    alone = [[key] for key in sorted(keys.difference(*shared))]
    restated, every = Restated(), shared + alone
    for start in range(0, len(every), GROUPS_AT_ONCE):
        _write(list(_days_of(every[start : start + GROUPS_AT_ONCE], restated)), delivery, restated)
    return restated


def _days_of(groups: Sequence[list[Key]], restated: Restated) -> Iterator[_Day]:
    stored = histories({key for group in groups for key in group})
    groups = [group for group in groups if not stored.keys().isdisjoint(group)]
    meters = Meter.with_history().in_bulk({pk for group in groups for pk, _ in group})
    for group in groups:
        days = [_Day(meters[pk], day, stored.get((pk, day), ())) for pk, day in group]
        if any(day.standing.quality.any() for day in days):
            found = sides({day.meter: day.standing for day in days}, days[0].date)
            for day in days:
                day.side = found[day.meter]
                restated.findings += _overlaps(day)
        yield from days


def _overlaps(day: _Day) -> Iterator[Finding]:
    def clock(minute: int) -> str:
        return f"{minute // 60:02}:{minute % 60:02}"

    standing, (start, stop) = day.standing, day.side
    has_energy, minutes = handover.has_energy(standing), handover.minutes_of(standing)
    serves = f"On {day.date} it counts from {clock(start)} to {clock(stop)}."
    if (is_aside := has_energy & ~handover.in_service(standing, start, stop)).any():
        energy = plain(kwh(int((standing.delivered + standing.received)[is_aside].sum())))
        said = (
            f"{serves} Its {energy} kWh outside that time overlap another meter's time, and are not counted."
            " If that is wrong, correct the new meter's start_time."
        )
        yield Finding(said, Level.WARNING, subject=day.meter.sein)
    if start % minutes and has_energy[start // minutes]:
        said = f"{serves} The interval of the hand-over is counted for both meters, as each one's part of it."
        yield Finding(said, Level.WARNING, subject=day.meter.sein)


def _write(days: Sequence[_Day], delivery: Callable[[], Delivery], restated: Restated) -> None:
    wrong = {pk: day.key for day in days for pk in day.wrong_versions()}
    known = set(Retraction.objects.filter(meter_day__among=wrong).values_list("meter_day", flat=True))
    retracted = {pk: key for pk, key in wrong.items() if pk not in known}
    insert_many([Retraction(meter_day_id=pk, delivery=delivery()) for pk in retracted])
    by_length: dict[int, list[tuple[_Day, Channels]]] = defaultdict(list)
    for day in days:
        if version := day.new_version():
            by_length[handover.minutes_of(version)].append((day, version))
            restated.changed.add(day.key)
            if not version.quality.any():
                restated.absent.add(day.key)
    for minutes, own in by_length.items():
        own.sort(key=lambda pair: pair[0].key)
        rows = [(day.meter.pk, day_number(day.date), len(day.versions) + 1) for day, _ in own]
        meter, number, version_numbers = np.array(rows, np.int64).T
        matrices = {
            name: np.array([getattr(each, name) for _, each in own]) for name in Channels.__annotations__
        }
        versions.write(Days(meter, number, minutes, Channels(**matrices)), version_numbers, delivery())
    restated.retracted.update(retracted.values())
    summaries.correct(retracted=set(retracted.values()), absent=restated.absent & {day.key for day in days})
