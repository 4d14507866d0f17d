"""Days whose values are hard to believe: far outside the meter's history, or rising like a register."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from core.market.units import kwh, plain
from core.storage.packing import Integers
from metering.rules.quality import Channels, count_by_row

# Fewer values may rise by chance.
LEAST_RISING_VALUES = 12
# A load does not creep up by less than this part of itself all day, but any register in use does.
REGISTER_DAYS = 50


class Cause(StrEnum):
    HIGH = "high"
    LOW = "low"
    RISING = "rising"


@dataclass(frozen=True)
class Margins:
    # How many times outside the history a day is told of, and is held from approval.
    unusual: Decimal
    held: Decimal
    # How many times less a site may use at rest. A short history may hold only such days.
    rest: Decimal
    least_days: int


@dataclass(frozen=True)
class History:
    """For each meter: its days, and the lowest and highest of their peaks. A peak of 0 stands for none."""

    days: Integers
    lowest: Integers
    highest: Integers


@dataclass(frozen=True)
class Doubt:
    row: int
    cause: Cause
    is_held: bool
    detail: str


def peaks_of(channels: Channels) -> Integers:
    """Each day's highest hourly rate on either channel, in micro-kW."""
    in_an_hour = channels.delivered.shape[1] // 24
    peaks: Integers = np.maximum(channels.delivered.max(axis=1), channels.received.max(axis=1)) * in_an_hour
    return peaks


def is_trusted(cause: str, is_held: bool) -> bool:
    """Whether a doubted day joins the history even before it is approved."""
    return cause == Cause.RISING and not is_held


def doubts(
    channels: Channels, meter: Integers, day: Integers, history: History, margins: Margins
) -> dict[int, Doubt]:
    """By row. `meter` is each row's place in `history`. A day is judged against the rows before it too."""
    found = _rising(channels, meter, day)
    peaks = peaks_of(channels)
    counts, lowest, highest = history.days.copy(), history.lowest.copy(), history.highest.copy()
    is_sound = peaks > 0
    is_sound[[row for row, doubt in found.items() if doubt.is_held]] = False
    order = np.argsort(day, kind="stable")
    rest = float(margins.rest)
    for rows in np.split(order, np.flatnonzero(np.diff(day[order])) + 1):
        rows = rows[is_sound[rows]]
        own, peak = meter[rows], peaks[rows]
        ceiling = highest[own] * np.where(counts[own] < margins.least_days, rest, 1)
        above, below = peak / np.maximum(ceiling, 1), lowest[own] / rest / peak
        times = np.where(ceiling > 0, np.maximum(above, below), 0)
        is_outside = times >= float(margins.unusual)
        for at in np.flatnonzero(is_outside).tolist():
            is_held = bool(times[at] >= float(margins.held))
            row = int(rows[at])
            found[row] = _outside(row, peak[at], lowest[own[at]], highest[own[at]], is_held)
        own, peak = own[~is_outside], peak[~is_outside]
        counts[own] += 1
        lowest[own] = np.where(lowest[own] > 0, np.minimum(lowest[own], peak), peak)
        highest[own] = np.maximum(highest[own], peak)
    return found


def _outside(row: int, peak: int, lowest: int, highest: int, is_held: bool) -> Doubt:
    detail = f"The day peaks at {_shown(peak)} kW, and the meter's other days at "
    if peak > highest:
        return Doubt(row, Cause.HIGH, is_held, f"{detail}{_shown(highest)} at most.")
    return Doubt(row, Cause.LOW, is_held, f"{detail}{_shown(lowest)} at least.")


def _rising(channels: Channels, meter: Integers, day: Integers) -> dict[int, Doubt]:
    found: dict[int, Doubt] = {}
    for values in (channels.received, channels.delivered):
        # By meter and day: the row, and its first and last value.
        rising: dict[tuple[int, int], tuple[int, int, int]] = {}
        for row in np.flatnonzero(_may_rise(values, channels.quality)).tolist():
            given = values[row][channels.quality[row] > 0]
            steps = np.diff(given)
            never_falls = len(given) >= LEAST_RISING_VALUES and steps.min() >= 0
            if never_falls and np.count_nonzero(steps) * 3 > len(steps):
                rising[meter[row], day[row]] = row, int(given[0]), int(given[-1])
        for (own, date), (row, first, last) in rising.items():
            before, after = rising.get((own, date - 1)), rising.get((own, date + 1))
            goes_on = (before is not None and before[2] <= first) or (after is not None and last <= after[1])
            is_held = goes_on or first >= REGISTER_DAYS * (last - first)
            detail = f"The values only rise, from {_shown(first)} to {_shown(last)}, as a register does."
            if is_held or row not in found:
                found[row] = Doubt(row, Cause.RISING, is_held, detail)
    return found


def _may_rise(values: Integers, quality: Integers) -> NDArray[np.bool_]:
    """Rules out nearly every day at once: it has no step up, or a step down to a value that was given."""
    falls = np.zeros(values.shape, bool)
    # As one long row, which is several times as quick.
    np.less(values.ravel()[1:], values.ravel()[:-1], out=falls.ravel()[1:])
    falls[:, 0] = False
    return np.asarray((count_by_row(falls & (quality > 0)) == 0) & (values.max(axis=1) > values[:, 0]))


def _shown(micro: int) -> str:
    return f"{Decimal(plain(kwh(micro))):,f}"
