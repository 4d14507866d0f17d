"""What is known of a unit over some days, apart from its telemetry."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from compliance.rules.grid import INTERVAL, Grid, Mask
from compliance.rules.samples import Setting
from compliance.rules.terms import PRODUCTS_OF
from core.storage.packing import Integers


@dataclass(frozen=True)
class Instruction:
    time: int
    # In millionths of a MW.
    target: int
    category: str


@dataclass(frozen=True)
class Unit:
    grid: Grid
    # For every product and for energy: millionths of a MW, and zero where there is no schedule.
    schedules: Mapping[str, Integers]
    # Each in time order.
    settings: Sequence[Setting]
    instructions: Sequence[Instruction]
    is_out: Mask

    def scheduled(self, reserve_type: str) -> Integers:
        """Regulating up and down are one type, with the larger of the two schedules."""
        largest: Integers = np.max([self.schedules[product] for product in PRODUCTS_OF[reserve_type]], axis=0)
        return largest

    def _setting_number(self, tick: Any) -> Any:
        return np.searchsorted([setting.start for setting in self.settings], tick, side="right") - 1

    def setting_at(self, tick: int) -> Setting | None:
        """The one in force at the start of the moment's interval."""
        number = int(self._setting_number(tick - tick % INTERVAL))
        return self.settings[number] if number >= 0 else None

    def _by_interval(self, name: str, unset: Any) -> Any:
        values = np.array([*(getattr(setting, name) for setting in self.settings), unset])
        return values[self._setting_number(self.grid.starts)]

    @cached_property
    def mode(self) -> Any:
        """Blank where no setting is known."""
        return self._by_interval("mode", "")

    @cached_property
    def dead_band(self) -> Any:
        return self._by_interval("dead_band", 0)

    @cached_property
    def droop(self) -> Any:
        return self._by_interval("droop", 0)

    @cached_property
    def control_band(self) -> Any:
        return self._by_interval("control_band", 0)

    def responds_in(self, mode: str) -> Mask:
        """The intervals with regulating or contingency reserve scheduled in that mode."""
        mask: Mask = (self.mode == mode) & ((self.scheduled("RR") > 0) | (self.scheduled("CR") > 0))
        return mask

    def starting_in(self, mask: Mask, times: Integers) -> tuple[Integers, Mask]:
        """Each moment's interval, held within the grid, and whether it truly is one of the mask's."""
        positions = self.grid.position(times)
        held = positions.clip(0, self.grid.count - 1)
        return held, (positions == held) & mask[held]
