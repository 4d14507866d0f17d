"""Tells rows that are coarser than their meter's interval from a few corrections or gaps."""

import numpy as np
from numpy.typing import NDArray

from core.storage.packing import Integers
from metering.rules.quality import count_by_row

# A pattern counts once it has so many values, over a third of a day, with few left out.
LEAST_VALUES, LEAST_SHARE_OF_DAY, LEAST_SHARE_GIVEN = 6, 1 / 3, 0.75
LEAST_DAILY_TOTALS = 3


def coarse_steps(has_value: NDArray[np.bool_], keys: Integers) -> dict[int, int]:
    """For each day whose values come only every so many intervals, that number.

    `has_value` has a row for each meter-day, in order. A meter's consecutive days have consecutive `keys`.
    """
    intervals, counts = has_value.shape[1], count_by_row(has_value)
    steps = {}
    for row in np.flatnonzero((counts >= LEAST_VALUES) & (counts <= intervals // 2)).tolist():
        places = np.flatnonzero(has_value[row])
        step = int(np.gcd.reduce(np.diff(places)))
        covered, span = len(places) * step, places[-1] - places[0] + step
        if step > 1 and covered >= intervals * LEAST_SHARE_OF_DAY and covered >= span * LEAST_SHARE_GIVEN:
            steps[row] = step

    daily = np.flatnonzero((counts == 1) & (has_value[:, 0] | has_value[:, -1]))
    for run in np.split(daily, np.flatnonzero(np.diff(keys[daily]) != 1) + 1):
        if len(run) >= LEAST_DAILY_TOTALS:
            steps |= dict.fromkeys(run.tolist(), intervals)
    return steps
