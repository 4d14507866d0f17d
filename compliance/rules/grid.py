"""Moments as whole microseconds of market time since 1970, and dispatch intervals as positions in an array."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from core.market.time import DISPATCH_INTERVALS, DISPATCH_MINUTES, PHT, day_number, day_of_number
from core.storage.packing import Integers

Mask = NDArray[np.bool_]
# What picks some of an array's values.
Selection = slice | Mask | Integers
Ticks = TypeVar("Ticks", int, Integers)

SECOND = 1_000_000
MINUTE = 60 * SECOND
INTERVAL = DISPATCH_MINUTES * MINUTE
WHOLE_DAY = DISPATCH_INTERVALS * INTERVAL
STEP = timedelta(minutes=DISPATCH_MINUTES)
NEVER = 2**62
# Stands for a missing value among millionths. No file can hold a number so large.
ABSENT = -(10**16)

_EPOCH = datetime(1970, 1, 1, tzinfo=PHT)
_TICK = timedelta(microseconds=1)


def ticks(moment: datetime) -> int:
    return (moment - _EPOCH) // _TICK


def moment_of(tick: int) -> datetime:
    return _EPOCH + _TICK * int(tick)


def say_ends(first: datetime, last: datetime) -> str:
    """Of consecutive intervals, in short."""
    first, last = first.astimezone(PHT), last.astimezone(PHT)
    until = f"{last:%H:%M}" if last.date() == first.date() else f"{last.day} {last:%b, %H:%M}"
    return f"{first.day} {first:%b, %H:%M}" + ("" if last == first else f" to {until}")


@dataclass(frozen=True)
class Grid:
    """The dispatch intervals of some whole trading days."""

    start: int
    count: int

    @classmethod
    def of_days(cls, first: date, last: date) -> Self:
        return cls(day_number(first) * WHOLE_DAY, ((last - first).days + 1) * DISPATCH_INTERVALS)

    @property
    def stop(self) -> int:
        return self.start + self.count * INTERVAL

    @property
    def starts(self) -> Integers:
        return self.start + np.arange(self.count, dtype=np.int64) * INTERVAL

    @cached_property
    def dates(self) -> list[date]:
        return [day_of_number(tick // WHOLE_DAY) for tick in range(self.start, self.stop, WHOLE_DAY)]

    def position(self, tick: Ticks) -> Ticks:
        """Of the interval that holds a moment, or each of many. It may lie outside the grid."""
        return (tick - self.start) // INTERVAL

    def end_of(self, position: int) -> datetime:
        return moment_of(self.start + (position + 1) * INTERVAL)

    def overlapped(self, start: int, stop: int) -> slice:
        """The intervals that a span overlaps, even in part. Touching a boundary is no overlap."""
        if stop <= start:
            return slice(0, 0)
        return slice(max(self.position(start), 0), max(self.position(stop - 1) + 1, 0))

    def day(self, day: date) -> slice:
        start = day_number(day) * WHOLE_DAY
        return self.overlapped(start, start + WHOLE_DAY)

    def since(self, day: date) -> slice:
        return self.overlapped(day_number(day) * WHOLE_DAY, self.stop)

    def mask(self, parts: Iterable[slice] = ()) -> Mask:
        mask = np.zeros(self.count, bool)
        for part in parts:
            mask[part] = True
        return mask

    def filled(self, value: int) -> Integers:
        return np.full(self.count, value, np.int64)


def stretches(mask: Mask) -> list[tuple[int, int]]:
    """The first and last position of each run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [(first, stop - 1) for first, stop in zip(edges[::2], edges[1::2], strict=True)]
