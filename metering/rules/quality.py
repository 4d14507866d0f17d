"""Where each interval's value comes from, and how a later version joins an earlier one."""

from dataclasses import dataclass
from enum import IntEnum, IntFlag
from typing import cast

import numpy as np
from numpy.typing import NDArray

from core.storage.packing import Integers

# Stands for a value that was not given. A channel is never negative.
ABSENT = -1
# Added to an interval's quality where the version before had the same values, and so is their source.
CARRIED_OVER = 64


class Quality(IntEnum):
    """These numbers are stored: add new ones, and never change one."""

    MISSING = 0
    MEASURED = 1
    PROVIDER_ESTIMATE = 2
    # The provider's own figures, entered in the portal.
    CERTIFIED = 3
    # Appendix D, part C.
    INTERPOLATION = 4
    BACKUP = 5
    BACKUP_CORRECTED = 6
    GRID_RATIO = 7
    PHASE = 8
    PREVIOUS_DAY = 9
    LAST_WEEK = 10
    THREE_WEEK_AVERAGE = 11
    # Part B, which also has LAST_WEEK.
    DAY_BEFORE = 12
    DAY_BEFORE_AVERAGE = 13
    BACKUP_UNCHECKED = 14
    PREVIOUS_HOUR = 15
    # Another meter's side of a hand-over. The values are zero.
    OUT_OF_SERVICE = 16

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")


class Channel(IntFlag):
    """These numbers are stored."""

    DELIVERED = 1
    RECEIVED = 2


def count_by_row(is_so: NDArray[np.bool_]) -> Integers:
    """Like `sum(axis=1)`, eight intervals at a time. A day's intervals are a multiple of eight."""
    eights = np.bitwise_count(np.ascontiguousarray(is_so).view(np.uint64))
    return np.asarray(np.einsum("ij->i", eights, dtype=np.int64))


def is_estimate(quality: NDArray[np.integer]) -> NDArray[np.bool_]:
    return (quality > Quality.MEASURED.value) & (quality < Quality.OUT_OF_SERVICE.value)


def is_proposed(quality: NDArray[np.integer]) -> NDArray[np.bool_]:
    """An estimate that the portal worked out from other values."""
    return (quality > Quality.CERTIFIED.value) & (quality < Quality.OUT_OF_SERVICE.value)


def is_own_value(quality: NDArray[np.integer]) -> NDArray[np.bool_]:
    """Measured, or the provider's own figure."""
    return (quality > Quality.MISSING.value) & (quality <= Quality.CERTIFIED.value)


@dataclass(frozen=True)
class Channels:
    """Matrices with a row for each meter-day and a column for each interval."""

    delivered: Integers
    received: Integers
    quality: Integers

    @classmethod
    def empty(cls, shape: tuple[int, ...], value: int = 0) -> "Channels":
        # A byte holds any quality, and is far quicker to pass over.
        quality = cast(Integers, np.zeros(shape, np.int8))
        return cls(np.full(shape, value, np.int64), np.full(shape, value, np.int64), quality)

    def rows(self, chosen: np.ndarray) -> "Channels":
        return Channels(self.delivered[chosen], self.received[chosen], self.quality[chosen])


def measured_rates(delivered: Integers, quality: NDArray[np.integer]) -> tuple[Integers, Integers]:
    """Each day's lowest and highest hourly rate. Both are ABSENT where nothing was measured."""
    low, high = delivered.min(axis=1), delivered.max(axis=1)
    is_other = quality & CARRIED_OVER - 1 != Quality.MEASURED.value
    rows = np.flatnonzero(count_by_row(is_other))
    high[rows] = np.where(is_other[rows], ABSENT, delivered[rows]).max(axis=1)
    low[rows] = np.where(is_other[rows], high[rows, None], delivered[rows]).min(axis=1)
    in_an_hour = np.where(high == ABSENT, 1, delivered.shape[1] // 24)
    return low * in_an_hour, high * in_an_hour


def first_version(given: Channels) -> Channels:
    return Channels(np.maximum(given.delivered, 0), np.maximum(given.received, 0), given.quality)


def next_version(stored: Channels, given: Channels) -> tuple[Channels, np.ndarray]:
    """The given values over the stored ones, and whether each day has changed."""
    before = stored.quality % CARRIED_OVER
    delivered = np.where(given.delivered == ABSENT, stored.delivered, given.delivered)
    received = np.where(given.received == ABSENT, stored.received, given.received)
    quality = np.where(given.delivered == ABSENT, before, given.quality)
    is_same = (delivered == stored.delivered) & (received == stored.received) & (quality == before)
    quality[is_same & (quality != Quality.MISSING)] += CARRIED_OVER
    return Channels(delivered, received, quality), ~is_same.all(axis=1)


def repeated(stored: Channels, given: Channels) -> Integers:
    """The bits of Channel, where a given value is the stored one."""
    delivered = (given.delivered == stored.delivered) & (given.quality == stored.quality % CARRIED_OVER)
    received = given.received == stored.received
    return np.asarray(delivered * Channel.DELIVERED.value + received * Channel.RECEIVED.value)
