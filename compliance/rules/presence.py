"""Where a unit has telemetry, and when it was online."""

import numpy as np

from compliance.rules.grid import ABSENT, MINUTE, Grid, Mask
from compliance.rules.samples import Samples, Standards
from compliance.rules.terms import AGC
from compliance.rules.unit import Unit
from core.storage.packing import Integers


class Runs:
    """The first and last moment of each run of samples without a gap."""

    def __init__(self, standards: Standards) -> None:
        self.spans: list[list[int]] = []
        self._gap, self._slack = standards.sample_gap, standards.timing_gap

    def take(self, times: Integers) -> None:
        if not len(times):
            return
        breaks = np.flatnonzero(np.diff(times) > self._gap)
        spans = np.column_stack([times[np.append(0, breaks + 1)], times[np.append(breaks, -1)]]).tolist()
        if self.spans and spans[0][0] - self.spans[-1][1] <= self._gap:
            self.spans[-1][1] = spans.pop(0)[1]
        self.spans += spans

    def gaps(self, grid: Grid) -> Mask:
        """The intervals that a gap reaches into. Its edges are trimmed, since a sample stands for its scan."""
        if not self.spans:
            return ~grid.mask()
        starts = [grid.start, *(last + self._slack for _, last in self.spans)]
        stops = [*(first - self._slack for first, _ in self.spans), grid.stop]
        # Before the first sample and after the last, only a whole gap's length is known to be missing.
        stops[0], starts[-1] = self.spans[0][0] - self._gap, self.spans[-1][1] + self._gap
        return grid.mask(map(grid.overlapped, starts, stops))


class Frozen:
    """The intervals in which frequency and output have both stood still for too long."""

    def __init__(self, grid: Grid, standards: Standards) -> None:
        self.mask = grid.mask()
        self._grid, self._standards = grid, standards
        self._last: Samples | None = None
        self._since = 0

    def take(self, batch: Samples) -> None:
        continues = self._last is not None and not self._moves(Samples.joined([self._last, batch[:1]])).any()
        # Only the samples that stand still are looked at, with the two ends. A live unit has few.
        stands = np.concatenate([[False], ~self._moves(batch), [False]])
        edges = np.flatnonzero(stands[1:] != stands[:-1])
        starts, stops = edges[::2], edges[1::2]
        if not stands[1]:
            starts, stops = np.append(0, starts), np.append(0, stops)
        if not stands[-2] and len(batch) > 1:
            starts, stops = np.append(starts, -1), np.append(stops, -1)
        firsts, lasts = batch.time[starts], batch.time[stops]
        if continues:
            firsts[0] = self._since
        for at in np.flatnonzero(lasts - firsts >= self._standards.frozen * MINUTE):
            self.mask[self._grid.overlapped(int(firsts[at]), int(lasts[at]))] = True
        self._last, self._since = batch[-1:], int(firsts[-1])

    def _moves(self, samples: Samples) -> Mask:
        moves: Mask = (samples.hz[1:] != samples.hz[:-1]) | (samples.mw[1:] != samples.mw[:-1])
        return moves | (samples.steps > self._standards.sample_gap)


class Presence:
    """Takes a unit's samples in batches."""

    def __init__(self, unit: Unit, standards: Standards) -> None:
        self.has_sample, self.was_offline, self.was_online_uncalled = (unit.grid.mask() for _ in range(3))
        # Online with no call on record, where a missing report may hold one.
        self.may_have_been_called = unit.grid.mask()
        self.frozen = Frozen(unit.grid, standards)
        self._unit, self._standards = unit, standards
        self._samples, self._set_points = Runs(standards), Runs(standards)
        self._on_agc = unit.responds_in(AGC)
        self._has_dispatchable = unit.scheduled("DR").any()
        # The last sample, if it was online: its moment, and since when the unit had been.
        self._online: tuple[int, int] | None = None

    def take(self, batch: Samples) -> None:
        self._samples.take(batch.time)
        self.frozen.take(batch)
        if self._on_agc.any():
            is_given = batch.desired != ABSENT
            self._set_points.take(batch.time if is_given.all() else batch.time[is_given])
        grid = self._unit.grid
        edges = np.searchsorted(batch.time, np.append(grid.starts, grid.stop))
        is_held = np.diff(edges) > 0
        self.has_sample |= is_held

        def mark(intervals: Mask, samples: Mask) -> None:
            intervals[is_held] |= np.logical_or.reduceat(samples[: edges[-1]], edges[:-1][is_held])

        mark(self.was_offline, ~batch.online)
        if self._has_dispatchable:
            is_uncalled = batch.online & ~self._may_be_online(batch.time)
            is_unknown = self._is_unreported(batch)
            mark(self.was_online_uncalled, is_uncalled & ~is_unknown)
            mark(self.may_have_been_called, is_uncalled & is_unknown)

    def _may_be_online(self, times: Integers) -> Mask:
        """5.5.1: while an instruction keeps the unit on, and for the time to unload after it."""
        allowed = np.zeros(len(times), bool)
        for instruction, stop in self._unit.holding:
            if instruction.target > 0 or instruction.is_start_order:
                unloaded = stop + self._standards.dr_unload * MINUTE
                allowed[
                    np.searchsorted(times, instruction.time) : np.searchsorted(times, unloaded, "right")
                ] = True
        return allowed

    def _is_unreported(self, batch: Samples) -> Mask:
        """On a day without its report, and afterwards until the unit goes offline or has an instruction."""
        since = self._online_since(batch)
        instructed = np.array([ABSENT, *(each.time for each in self._unit.instructions)])
        since = np.maximum(since, instructed[np.searchsorted(instructed, batch.time, "right") - 1])
        unknown = np.zeros(len(batch), bool)
        for start, stop in self._unit.unreported:
            unknown |= (batch.time >= start) & (since < stop)
        return unknown

    def _online_since(self, batch: Samples) -> Integers:
        last, since = self._online or (ABSENT, ABSENT)
        was_online = np.append(self._online is not None, batch.online[:-1])
        stays = was_online & (np.diff(batch.time, prepend=last) <= self._standards.sample_gap)
        moments: Integers = np.maximum.accumulate(np.where(stays, since, batch.time))
        self._online = (int(batch.time[-1]), int(moments[-1])) if batch.online[-1] else None
        return moments

    def watched(self, start: int, stop: int) -> bool:
        """Whether the samples run without a gap from one moment to another."""
        latest_start = start + self._standards.sample_gap
        return any(first <= latest_start and last >= stop for first, last in self._samples.spans)

    @property
    def is_covered(self) -> Mask:
        """The intervals that hold no gap."""
        return ~self._samples.gaps(self._unit.grid)

    @property
    def lacks_set_points(self) -> Mask:
        return self._on_agc & self._set_points.gaps(self._unit.grid)
