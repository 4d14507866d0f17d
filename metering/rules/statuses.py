"""An interval's statuses from an MDEF file as one number, and the checks of Appendix D part A that they feed.

These bits are stored. The channel's statuses stand from bit 0 and the interval's from bit 16, each in MDEF's order.
"""

from enum import IntFlag
from functools import reduce
from operator import or_

import numpy as np

from core.storage.packing import Integers


class Status(IntFlag):
    ESTIMATED = 1 << 3
    PULSE_OVERFLOW = 1 << 4
    OUT_OF_LIMITS = 1 << 5
    EXCLUDED = 1 << 6
    PARITY = 1 << 7
    REGISTER_CHANGED = 1 << 8
    ALARM = 1 << 9
    HARMONIC_DISTORTION = 1 << 10

    # The portal's own: what the file gave, and what its volts and amps show.
    HAS_CHANNEL_STATUS = 1 << 12
    HAS_INTERVAL_STATUS = 1 << 13
    HAS_PHASES = 1 << 14
    PHASE_LOST = 1 << 15

    POWER_OUTAGE = 1 << 16
    SHORT = 1 << 17
    LONG = 1 << 18
    CRC_ERROR = 1 << 19
    RAM_ERROR = 1 << 20
    ROM_ERROR = 1 << 21
    MISSING = 1 << 22
    CLOCK_ERROR = 1 << 23
    RESET = 1 << 24
    WATCHDOG = 1 << 25
    TIME_RESET = 1 << 26
    TEST_MODE = 1 << 27


CHANNEL_BITS, INTERVAL_BITS, INTERVAL_SHIFT = 2**11 - 1, 2**13 - 1, 16
# For each flag of metering.rules.checks: the statuses that raise it, and what a file must give to clear it.
FLAGS = {
    "OUTAGE": (Status.POWER_OUTAGE, Status.HAS_INTERVAL_STATUS),
    "CRC": (Status.CRC_ERROR | Status.RAM_ERROR | Status.ROM_ERROR, Status.HAS_INTERVAL_STATUS),
    "CLOCK_OVERFLOW": (Status.CLOCK_ERROR, Status.HAS_INTERVAL_STATUS),
    "RESET": (Status.RESET, Status.HAS_INTERVAL_STATUS),
    # A.9 knows a time reset by the shorter or longer interval that it makes.
    "TIME_RESET": (Status.TIME_RESET | Status.SHORT | Status.LONG, Status.HAS_INTERVAL_STATUS),
    "OVERFLOW": (Status.PULSE_OVERFLOW, Status.HAS_CHANNEL_STATUS),
    "WATCHDOG": (Status.WATCHDOG, Status.HAS_INTERVAL_STATUS),
    "PARITY": (Status.PARITY, Status.HAS_CHANNEL_STATUS),
}
# A.15: error messages and alarms.
EVENTS = (
    Status.OUT_OF_LIMITS
    | Status.REGISTER_CHANGED
    | Status.ALARM
    | Status.HARMONIC_DISTORTION
    | Status.TEST_MODE
)
FAILING = reduce(or_, (raised for raised, _ in FLAGS.values()), EVENTS | Status.PHASE_LOST)


def count(statuses: Integers, wanted: Status) -> int:
    """The intervals that have any of these."""
    return int(np.count_nonzero(statuses & wanted.value)) if len(statuses) else 0
