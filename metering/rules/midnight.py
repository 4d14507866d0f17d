"""Tells a 00:00 that closes its own date from one that opens it."""

import numpy as np
from numpy.typing import NDArray

from core.packing import Integers

DAY = 86_400
LAST_HOUR = 23 * 3600


def closing_midnights(
    seconds: Integers, is_midnight: NDArray[np.bool_], series: NDArray[np.integer]
) -> Integers:
    """The rows whose 00:00 means 24:00: it comes next in time to the last interval of the same date.

    Rows are in the file's order, and those of one series (a meter in a table) stand together.
    """
    is_same_series = series[1:] == series[:-1]
    is_first = np.concatenate([[True], ~is_same_series | (seconds[1:] != seconds[:-1])])
    if not is_first.all():
        # A repeated row means what its first does.
        closing = np.zeros(is_first.sum(), bool)
        closing[closing_midnights(seconds[is_first], is_midnight[is_first], series[is_first])] = True
        return np.flatnonzero(closing[np.cumsum(is_first) - 1])

    rows = np.flatnonzero(is_midnight)
    starts = np.flatnonzero(np.concatenate([[True], ~is_same_series]))
    is_step = is_same_series & ~is_midnight[1:] & ~is_midnight[:-1]
    is_up = seconds[1:] > seconds[:-1]
    own = np.searchsorted(starts, rows, side="right") - 1
    ups = np.add.reduceat(np.append(is_step & is_up, False), starts, dtype=np.int64)[own]
    downs = np.add.reduceat(np.append(is_step & ~is_up, False), starts, dtype=np.int64)[own]

    def time_of(neighbours: Integers) -> Integers:
        """The neighbour's time of day if it has the midnight's date, else zero."""
        at = neighbours.clip(0, len(seconds) - 1)
        later = seconds[at] - seconds[rows]
        return np.where((series[at] == series[rows]) & (later > 0) & (later < DAY), later, 0)

    before, after = time_of(rows - 1), time_of(rows + 1)
    has_no_order = (ups + downs == 0) & (np.maximum(before, after) >= LAST_HOUR)
    is_oldest_first, is_newest_first = (ups > 3 * downs) | has_no_order, (downs > 3 * ups) | has_no_order
    return np.compress((is_oldest_first & (before > after)) | (is_newest_first & (after > before)), rows)
