"""What is known of a unit over some days, apart from its telemetry."""

import re
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from compliance.rules.grid import INTERVAL, NEVER, Grid, Mask
from compliance.rules.samples import Setting
from compliance.rules.terms import PRODUCTS_OF
from core.storage.packing import Integers

_CATEGORIES = {"DISPATCHABLE": "DR", "CONTINGENCY": "CR", "REGULATING": "RR"}
_START = re.compile(r"\b(START(ED|ING|[ -]*UP)?|CUT[ -]*IN|ON[ -]*LINE|SYNC\w*)\b", re.IGNORECASE)
_CALLED_OFF = re.compile(r"\b(CANCEL|ABORT|FAIL|STOP|SHUT|NOT?\b|OFF\b|OFFLINE|OUT\b)", re.IGNORECASE)


@dataclass(frozen=True)
class Instruction:
    time: int
    # In millionths of a MW.
    target: int
    category: str
    text: str = ""

    @property
    def reserve_type(self) -> str:
        """That its category names, if any."""
        return next((kind for word, kind in _CATEGORIES.items() if word in self.category.upper()), "")

    @property
    def is_start_order(self) -> bool:
        """The System Operator often logs one with no MW, and the MW once the unit is on."""
        is_worded_so = _START.search(self.text) and not _CALLED_OFF.search(self.text)
        return bool(self.target == 0 and self.reserve_type and is_worded_so)


@dataclass(frozen=True)
class Unit:
    grid: Grid
    # For every product and for energy: millionths of a MW, and zero where there is no schedule.
    schedules: Mapping[str, Integers]
    # Each in time order.
    settings: Sequence[Setting]
    instructions: Sequence[Instruction]
    is_out: Mask
    # The start and the stop of each stretch of days that lacks its instruction report.
    unreported: Sequence[tuple[int, int]] = ()

    @cached_property
    def holding(self) -> list[tuple[Instruction, int]]:
        """Each instruction that ever held, with the moment of the next."""
        stops = [*(instruction.time for instruction in self.instructions), NEVER][1:]
        return [(each, stop) for each, stop in zip(self.instructions, stops, strict=True) if each.time < stop]

    def scheduled(self, reserve_type: str) -> Integers:
        """Regulating up and down are one type, with the larger of the two schedules."""
        return self._scheduled[reserve_type]

    @cached_property
    def _scheduled(self) -> dict[str, Integers]:
        return {
            kind: reduce(np.maximum, map(self.schedules.__getitem__, own))
            for kind, own in PRODUCTS_OF.items()
        }

    def setting_at(self, tick: int) -> Setting | None:
        """The one in force at the start of the moment's interval."""
        begun = bisect_right(self.settings, tick - tick % INTERVAL, key=lambda setting: setting.start)
        return self.settings[begun - 1] if begun else None

    @cached_property
    def _settings_begun(self) -> Integers:
        """By each interval's start. With none, the arrays below hold a blank or zero."""
        return np.searchsorted([setting.start for setting in self.settings], self.grid.starts, side="right")

    @cached_property
    def mode(self) -> NDArray[np.str_]:
        return np.array(["", *(setting.mode for setting in self.settings)])[self._settings_begun]

    @cached_property
    def dead_band(self) -> Integers:
        return np.array([0, *(setting.dead_band for setting in self.settings)])[self._settings_begun]

    @cached_property
    def droop(self) -> Integers:
        return np.array([0, *(setting.droop for setting in self.settings)])[self._settings_begun]

    @cached_property
    def control_band(self) -> Integers:
        return np.array([0, *(setting.control_band for setting in self.settings)])[self._settings_begun]

    @cached_property
    def resolution(self) -> Integers:
        return np.array([0, *(setting.resolution for setting in self.settings)])[self._settings_begun]

    def responds_in(self, mode: str) -> Mask:
        """The intervals with regulating or contingency reserve scheduled in that mode."""
        mask: Mask = (self.mode == mode) & ((self.scheduled("RR") > 0) | (self.scheduled("CR") > 0))
        return mask

    def starting_in(self, mask: Mask, times: Integers) -> tuple[Integers, Mask]:
        """Each moment's interval, held within the grid, and whether it truly is one of the mask's."""
        positions = self.grid.position(times)
        held = positions.clip(0, self.grid.count - 1)
        return held, (positions == held) & mask[held]
