"""Five-minute conversion (Retail Metering Manual 5.3.4)."""

from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from core.market.time import DISPATCH_INTERVALS, DISPATCH_MINUTES, start_of, trading_day
from core.storage.packing import Integers

# A count of so many rows fits in a byte.
_SHORT_RUN = 32


def dispatch_position(end: datetime) -> int:
    """The place in its trading day, from 0, of the dispatch interval that ends then."""
    return (end - start_of(trading_day(end))) // timedelta(minutes=DISPATCH_MINUTES) - 1


def to_dispatch_intervals(readings: Integers) -> Integers:
    """Divide each reading evenly. The millionths that are left go one each to its first parts."""
    return summed_in_dispatch_intervals(readings, np.arange(len(readings)))


def summed_in_dispatch_intervals(readings: Integers, starts: Integers) -> Integers:
    """The converted rows, summed over the runs of rows that begin at `starts`, without unfolding each."""
    parts = DISPATCH_INTERVALS // readings.shape[1]
    share = readings // parts
    left = (readings - share * parts).astype(np.int8)
    sums = np.repeat(_summed(share, starts).astype(np.int64, copy=False), parts, axis=1)
    for part in range(parts - 1):
        sums[:, part::parts] += _summed((left > part).view(np.int8), starts)
    return sums


def _summed(rows: NDArray[np.signedinteger], starts: Integers) -> NDArray[np.signedinteger]:
    """`reduceat` is slow for short runs, so they are added in layers: all first rows, all second rows, and so on."""
    lengths = np.diff(starts, append=len(rows))
    if (longest := lengths.max(initial=0)) > _SHORT_RUN:
        return np.asarray(np.add.reduceat(rows, starts, dtype=np.int64))
    sums = rows[starts]
    for layer in range(1, longest):
        has_layer = slice(None) if layer < lengths.min() else lengths > layer
        sums[has_layer] += rows[starts[has_layer] + layer]
    return sums
