"""Where a unit has telemetry, and when it was online."""

import numpy as np

from compliance.rules.grid import INTERVAL, Mask
from compliance.rules.samples import Samples, Standards
from compliance.rules.unit import Unit


class Presence:
    """Takes a unit's samples in batches."""

    def __init__(self, unit: Unit, standards: Standards) -> None:
        self.has_sample, self.was_offline, self.was_online_uncalled = (unit.grid.mask() for _ in range(3))
        self._grid, self._gap = unit.grid, standards.sample_gap
        self._instructed_at = np.array([instruction.time for instruction in unit.instructions], np.int64)
        self._is_call = np.array([False, *(instruction.target > 0 for instruction in unit.instructions)])
        self._has_dispatchable = unit.scheduled("DR").any()
        # The first and last moment of each run of samples without a gap.
        self._runs: list[list[int]] = []

    def take(self, batch: Samples) -> None:
        breaks = np.flatnonzero(np.diff(batch.time) > self._gap)
        firsts, lasts = batch.time[np.append(0, breaks + 1)], batch.time[np.append(breaks, -1)]
        runs = np.column_stack([firsts, lasts]).tolist()
        if self._runs and runs[0][0] - self._runs[-1][1] <= self._gap:
            self._runs[-1][1] = runs.pop(0)[1]
        self._runs += runs

        inside = batch.between(self._grid.start, self._grid.stop)
        firsts = np.searchsorted(inside.time, self._grid.starts)
        is_held = np.diff(firsts, append=len(inside)) > 0
        self.has_sample |= is_held
        self.was_offline[is_held] |= np.logical_or.reduceat(~inside.online, firsts[is_held])
        if self._has_dispatchable:
            is_called = self._is_call[np.searchsorted(self._instructed_at, inside.time, side="right")]
            is_uncalled = inside.online & ~is_called
            self.was_online_uncalled[is_held] |= np.logical_or.reduceat(is_uncalled, firsts[is_held])

    def watched(self, start: int, stop: int) -> bool:
        """Whether the samples run without a gap from one moment to another."""
        return any(first <= start + self._gap and last >= stop for first, last in self._runs)

    @property
    def is_covered(self) -> Mask:
        """The intervals that hold no gap."""
        mask, starts = self._grid.mask(), self._grid.starts
        for first, last in self._runs:
            earliest, latest = first - self._gap, last + self._gap - INTERVAL
            mask[np.searchsorted(starts, earliest) : np.searchsorted(starts, latest, side="right")] = True
        return mask
