"""Rows of a day on which a meter changes its interval. They are laid out at the finer one."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from core.market.time import MINUTES_A_DAY
from core.storage.packing import Integers
from metering.intake.readings import Mark, Readings, declared_minutes, marks_of_interval
from metering.rules.handover import Changeover


def as_energy_at_their_end(readings: Readings, slot: Integers, changes: Mapping[int, Changeover]) -> Readings:
    """Each coarse row as it would be in the usual layout. `changes` are by `slot`, which is each row's meter-day."""
    names = ("minute", "delivered", "received", "flags")
    own = replace(readings, **{name: getattr(readings, name).copy() for name in names})
    for at, change in changes.items():
        rows = np.flatnonzero(slot == at)
        flags, minute = own.flags[rows], own.minute[rows]
        is_start = flags & np.uint8(Mark.STAMPED_AT_START) > 0
        block = (minute - ~is_start) % MINUTES_A_DAY // change.coarse
        is_off = minute % change.coarse > 0
        is_fine = np.isin(np.arange(MINUTES_A_DAY // change.coarse), block[is_off])
        declared = declared_minutes(flags)
        seems_coarse = (change.coarse_side(is_fine) & ~is_fine)[block]
        is_coarse = np.where(declared > 0, declared == change.coarse, seems_coarse)
        for values, power in (
            (own.delivered, Mark.DELIVERED_IS_POWER),
            (own.received, Mark.RECEIVED_IS_POWER),
        ):
            values[rows[is_coarse & (flags & np.uint8(power) > 0) & (values[rows] > 0)]] *= change.parts
        own.minute[rows[is_coarse & is_start]] += change.coarse - change.fine
        own.flags[rows[declared == change.coarse]] ^= marks_of_interval(change.coarse) ^ marks_of_interval(
            change.fine
        )
    return own
