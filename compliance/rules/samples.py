"""Telemetry, unit settings and the conformance standards, as the rules take them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from compliance.rules.grid import Mask, Selection, Ticks
from compliance.rules.terms import to_millionths
from core.market.parameters import InForce
from core.storage.packing import Integers


@dataclass(frozen=True)
class Samples:
    """In time order, with no time twice. Values are in millionths, and `desired` may be ABSENT."""

    time: Integers
    hz: Integers
    mw: Integers
    desired: Integers
    online: Mask

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: Selection) -> "Samples":
        return Samples(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence["Samples"]) -> "Samples":
        if len(parts) == 1:
            return parts[0]
        if not parts:
            nothing = np.zeros(0, np.int64)
            return cls(nothing, nothing, nothing, nothing, np.zeros(0, bool))
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def between(self, start: int, stop: int) -> "Samples":
        return self[slice(*np.searchsorted(self.time, [start, stop]))]

    @cached_property
    def steps(self) -> Integers:
        """From each sample to the next."""
        return np.diff(self.time)

    def gaps_so_far(self, longest: int) -> Integers:
        """For each sample, the number of data gaps before it."""
        if self.steps.max(initial=0) <= longest:
            return np.broadcast_to(np.int64(0), len(self))
        return np.append(0, (self.steps > longest).cumsum())

    def can_time(self, start: Ticks, response: Ticks, limit: int, longest: int) -> Mask:
        """Not where the sample before a response is within the limit, and too long before it."""
        before = self.time[response - 1]
        is_vague = (self.time[response] - before > longest) & (before - self.time[start] <= limit)
        return np.asarray((response == start) | ~is_vague)

    def plausible(self, standards: "Standards") -> "Samples":
        is_kept = standards.is_plausible(self.hz)
        return self if is_kept.all() else self[is_kept]


@dataclass(frozen=True)
class Setting:
    """Holds from `start` until the next. In millionths of a Hz, a percent and a MW."""

    start: int
    mode: str
    dead_band: int
    droop: int
    control_band: int
    # The smallest step that the unit's MW can show.
    resolution: int = 100_000


@dataclass(frozen=True)
class Standards:
    """Section 5's figures. Frequencies, percentages and seconds are in millionths, and whole numbers as they are."""

    nominal_frequency: int
    rr_dead_band: int
    cr_dead_band_above: int
    cr_dead_band_below: int
    droop: int
    gcm_accuracy: int
    gcm_time: int
    gcm_first_move: int
    gcm_short_event: int
    agc_accuracy: int
    agc_time: int
    sample_gap: int
    cr_manual: int
    dr_synchronise: int
    dr_deliver: int
    # Defaults keep the released arguments enough.
    rr_manual: int = 10
    dr_unload: int = 15
    frozen: int = 60
    resolution_steps: int = 5
    timing_gap: int = 10_000_000
    lowest_frequency: int = 55_000_000
    highest_frequency: int = 65_000_000

    def is_plausible(self, hz: Integers) -> Mask:
        """No grid runs outside these bounds, so such a sample is of a dead line."""
        return (hz >= self.lowest_frequency) & (hz <= self.highest_frequency)

    @classmethod
    def of(cls, rules: InForce) -> Self:
        def value(key: str) -> int:
            is_count = rules.parameters[key].kind == "count"
            return rules.count(key) if is_count else to_millionths(rules.decimal(key))

        return cls(*(value(f"reserves.{field.name}") for field in fields(cls)))
