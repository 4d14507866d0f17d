"""Tells a midnight that closes its own date from one that opens it."""

import numpy as np
from numpy.typing import NDArray

from core.storage.packing import Integers

DAY = 86_400
LAST_HOUR = 23 * 3600


def closing_midnights(
    seconds: Integers, is_midnight: NDArray[np.bool_], series: NDArray[np.integer]
) -> Integers:
    """The rows whose 00:00 means 24:00: it comes next in time to the last interval of the same date.

    Rows are in the file's order, and those of one series (a meter in a table) stand together.
    """
    if not is_midnight.any():
        return np.flatnonzero(is_midnight)
    is_same_series = series[1:] == series[:-1]
    is_first = np.concatenate([[True], ~is_same_series | (seconds[1:] != seconds[:-1])])
    if not is_first.all():
        # A repeated row means what its first does.
        closing = np.zeros(is_first.sum(), bool)
        closing[closing_midnights(seconds[is_first], is_midnight[is_first], series[is_first])] = True
        return np.flatnonzero(closing[np.cumsum(is_first) - 1])

    rows = np.flatnonzero(is_midnight)
    ups, downs = _steps(seconds, is_midnight, series)

    def time_of(neighbours: Integers) -> Integers:
        """The neighbour's time of day if it has the midnight's date, else zero."""
        at = neighbours.clip(0, len(seconds) - 1)
        later = seconds[at] - seconds[rows]
        return np.where((series[at] == series[rows]) & (later > 0) & (later < DAY), later, 0)

    before, after = time_of(rows - 1), time_of(rows + 1)
    has_no_order = (ups + downs == 0) & (np.maximum(before, after) >= LAST_HOUR)
    is_oldest_first, is_newest_first = (ups > 3 * downs) | has_no_order, (downs > 3 * ups) | has_no_order
    return np.compress((is_oldest_first & (before > after)) | (is_newest_first & (after > before)), rows)


def opening_midnights(seconds: Integers, is_24: NDArray[np.bool_], series: NDArray[np.integer]) -> Integers:
    """The rows whose 24:00 means 00:00: a spreadsheet's time of 1.0, which it shows as 0:00 beside the next date.

    Such a row comes next to the previous date's last interval, or between that date and its own. Once a series
    has one, any other of its rows that fits there does too. `seconds` has each 24:00 at the end of its date.
    """
    rows = np.flatnonzero(is_24)
    # Neighbours are looked for beyond any repeats of the row.
    is_repeat = (np.diff(rows) == 1) & (np.diff(seconds[rows]) == 0) & (np.diff(series[rows]) == 0)
    is_first, is_last = np.append(True, ~is_repeat)[: len(rows)], np.append(~is_repeat, True)[: len(rows)]
    run = np.cumsum(is_first) - 1

    def since_opening(neighbours: Integers) -> Integers:
        """The neighbour's time from the start of the row's date, if less than a day either way, else zero."""
        at = neighbours.clip(0, len(seconds) - 1)
        since = seconds[at] - seconds[rows] + DAY
        return np.where((series[at] == series[rows]) & (np.abs(since) < DAY), since, 0)

    before, after = since_opening(rows[is_first][run] - 1), since_opening(rows[is_last][run] + 1)
    if not (np.minimum(before, after) < 0).any():
        return rows[:0]
    ups, downs = _steps(seconds, is_24, series)
    is_newest_first = (downs > 3 * ups) | ((ups + downs == 0) & (after < 0))
    is_ordered = is_newest_first | (ups > 3 * downs) | (ups + downs == 0)
    earlier, later = np.where(is_newest_first, after, before), np.where(is_newest_first, before, after)
    is_sure = is_ordered & (earlier < 0) & ((earlier >= LAST_HOUR - DAY) | (later > 0))
    fits = (earlier < 0) | ((earlier == 0) & (later > 0))
    return np.compress(fits & np.isin(series[rows], series[rows][is_sure]), rows)


def _steps(
    seconds: Integers, is_midnight: NDArray[np.bool_], series: NDArray[np.integer]
) -> tuple[Integers, Integers]:
    """For each midnight, how often its series' other rows step forwards in time, and how often back."""
    is_same_series = series[1:] == series[:-1]
    starts = np.flatnonzero(np.concatenate([[True], ~is_same_series]))
    is_step = is_same_series & ~is_midnight[1:] & ~is_midnight[:-1]
    own = np.searchsorted(starts, np.flatnonzero(is_midnight), side="right") - 1
    ups, downs = (
        np.add.reduceat(np.append(is_step & is_way, False), starts, dtype=np.int64)[own]
        for is_way in (seconds[1:] > seconds[:-1], seconds[1:] < seconds[:-1])
    )
    return ups, downs
