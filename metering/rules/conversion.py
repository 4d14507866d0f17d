"""Five-minute conversion (Retail Metering Manual 5.3.4)."""

import numpy as np

from core.market_time import DISPATCH_INTERVALS
from core.packing import Integers


def to_dispatch_intervals(readings: Integers) -> Integers:
    """Divide each reading evenly. The millionths that are left go one each to its first parts."""
    return summed_in_dispatch_intervals(readings, np.arange(len(readings)))


def summed_in_dispatch_intervals(readings: Integers, starts: Integers) -> Integers:
    """The converted rows, summed over the runs of rows that begin at `starts`, without unfolding each."""
    parts = DISPATCH_INTERVALS // readings.shape[1]
    share = readings // parts
    left = (readings - share * parts).astype(np.int8)
    sums = np.repeat(np.add.reduceat(share, starts), parts, axis=1)
    for part in range(parts - 1):
        sums[:, part::parts] += np.add.reduceat(left > part, starts, dtype=np.int64)
    return sums
