"""Response to automatic generation control (Ancillary Services Monitoring Manual 5.7)."""

import numpy as np

from compliance.rules.grid import ABSENT, Mask
from compliance.rules.samples import Samples, Standards
from compliance.rules.terms import AGC
from compliance.rules.unit import Unit
from core.storage.packing import Integers


class Commands:
    """Takes a unit's samples in batches, and counts by interval. A command that is still open waits for the next."""

    def __init__(self, unit: Unit, standards: Standards) -> None:
        self.judged, self.met, self.timed, self.time_taken = (unit.grid.filled(0) for _ in range(4))
        self._unit, self._standards = unit, standards
        self._is_judged = unit.responds_in(AGC)
        self._kept: list[Samples] = []
        # The moments of the kept samples' commands that are decided already.
        self._decided = np.zeros(0, np.int64)

    def take(self, batch: Samples) -> None:
        if not self._is_judged.any():
            return
        samples = Samples.joined([*self._kept, batch])
        starts = self._starts(samples)
        began = samples.time[starts]
        at, counts = self._unit.starting_in(self._is_judged, began)
        counts &= ~np.isin(began, self._decided)

        # A command holds until the next, and at least for the time that 5.7.3 allows.
        following = np.append(starts, len(samples))[1:]
        stops = np.maximum(
            following, np.searchsorted(samples.time, began + self._standards.agc_time, "right")
        )
        decider = _first_within(samples, starts, following, stops, self._unit.control_band[at])
        counts &= self._is_unbroken(samples, starts - 1, np.minimum(decider, len(samples) - 1))

        is_open = counts & (decider == len(samples))
        waiting = int(starts[is_open][0]) if is_open.any() else len(samples)
        self._kept = [samples[waiting - 1 :]]
        self._decided = began[(starts > waiting) & ~is_open]

        is_met = counts & (decider < stops)
        np.add.at(self.judged, at[counts & ~is_open], 1)
        self._count_met(samples, at[is_met], starts[is_met], decider[is_met])

    def _starts(self, samples: Samples) -> Integers:
        """A change below the unit's resolution is noise."""
        desired = samples.desired
        changes = np.flatnonzero(desired[1:] != desired[:-1]) + 1
        at, _ = self._unit.starting_in(self._is_judged, samples.time[changes])
        before, after = desired[changes - 1], desired[changes]
        is_command = (np.abs(after - before) >= self._unit.resolution[at]) & (
            np.minimum(before, after) != ABSENT
        )
        starts: Integers = changes[is_command]
        return starts

    def _is_unbroken(self, samples: Samples, first: Integers, last: Integers) -> Mask:
        """Neither a data gap nor a blank set-point lies between these samples."""
        breaks = samples.gaps_so_far(self._standards.sample_gap)
        if (is_blank := samples.desired == ABSENT).any():
            breaks = breaks + is_blank.cumsum()
        is_unbroken: Mask = breaks[first] == breaks[last]
        return is_unbroken

    def _count_met(self, samples: Samples, at: Integers, starts: Integers, met: Integers) -> None:
        is_timed = samples.can_time(starts, met, self._standards.agc_time, self._standards.timing_gap)
        np.add.at(self.met, at, 1)
        np.add.at(self.timed, at[is_timed], 1)
        np.add.at(self.time_taken, at[is_timed], (samples.time[met] - samples.time[starts])[is_timed])


def _first_within(
    samples: Samples, starts: Integers, following: Integers, stops: Integers, band: Integers
) -> Integers:
    """5.7.2: for each command, the first sample before its stop with output in the band, or else the stop."""
    if not len(starts):
        return stops
    target, lengths = samples.desired[starts], following - starts
    off = np.abs(samples.mw[starts[0] :] - np.repeat(target, lengths))
    within = np.flatnonzero(off <= np.repeat(band, lengths)) + starts[0]
    first: Integers = np.minimum(np.append(within, len(samples))[np.searchsorted(within, starts)], following)

    # Those that the next command overtook go on together, a sample at a time.
    left = np.flatnonzero((first == following) & (first < stops))
    while len(left):
        left = left[np.abs(samples.mw[first[left]] - target[left]) > band[left]]
        first[left] += 1
        left = left[first[left] < stops[left]]
    return first
