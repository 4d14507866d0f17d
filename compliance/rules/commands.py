"""Response to automatic generation control (Ancillary Services Monitoring Manual 5.7)."""

import numpy as np

from compliance.rules.grid import ABSENT
from compliance.rules.samples import Samples, Standards
from compliance.rules.terms import AGC
from compliance.rules.unit import Unit


class Commands:
    """Takes a unit's samples in batches, and counts by interval. An unmet last command waits for the next."""

    def __init__(self, unit: Unit, standards: Standards) -> None:
        self.judged, self.met, self.time_taken = (unit.grid.filled(0) for _ in range(3))
        self._unit, self._standards = unit, standards
        self._is_judged = unit.responds_in(AGC)
        self._kept: list[Samples] = []

    def take(self, batch: Samples) -> None:
        if not self._is_judged.any():
            return
        samples = Samples.joined([*self._kept, batch])
        count, desired = len(samples), samples.desired
        self._kept = [samples[-1:]]
        starts = np.flatnonzero(desired[1:] != desired[:-1]) + 1
        if not len(starts):
            return
        stops = np.append(starts[1:], count)
        at, is_command = self._unit.starting_in(self._is_judged, samples.time[starts])
        is_command &= (desired[starts] != ABSENT) & (desired[starts - 1] != ABSENT)

        # 5.7.2
        band = np.repeat(self._unit.control_band[at], stops - starts)
        within = np.flatnonzero(np.abs(samples.mw - desired)[starts[0] :] <= band) + starts[0]
        first = np.append(within, count)[np.searchsorted(within, starts)]
        is_met = first < stops

        # What decides a command is the sample that meets it, or else the next command.
        decider = np.minimum(first, stops)
        seen = np.minimum(decider, count - 1)
        gaps = samples.gaps_so_far(self._standards.sample_gap)
        is_command &= (gaps[seen] == gaps[starts - 1]) & (desired[seen] != ABSENT)
        if is_command[-1] and decider[-1] == count:
            self._kept = [samples[starts[-1] - 1 :]]
            is_command[-1] = False
        is_met &= is_command
        np.add.at(self.judged, at[is_command], 1)
        np.add.at(self.met, at[is_met], 1)
        np.add.at(self.time_taken, at[is_met], samples.time[first[is_met]] - samples.time[starts[is_met]])
