"""The checks of a meter-day (Retail Metering Manual, Appendix D, part A), and a check of its range."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from core.market.refusals import counted
from core.market.time import write_minute
from core.market.units import kwh, plain
from core.storage.packing import Integers
from metering.rules import statuses
from metering.rules.estimation import Phases
from metering.rules.statuses import Status

PASSED, FAILED, NOT_CHECKED = "passed", "failed", "not checked"
# A meter's status flags, each with its check's number and name.
FLAGS = {
    "OUTAGE": (5, "Power outage intervals"),
    "CRC": (6, "CRC, ROM and RAM"),
    "CLOCK_OVERFLOW": (7, "Meter clock overflow"),
    "RESET": (8, "Hardware reset"),
    "TIME_RESET": (9, "Time reset"),
    "OVERFLOW": (10, "Data overflow on interval"),
    "WATCHDOG": (13, "Watchdog time-out"),
    "PARITY": (14, "Parity error"),
}
# Says that flags or a log were read, and held nothing.
CLEAN = "NONE"


@dataclass(frozen=True)
class Inputs:
    """None or blank where the provider has not supplied it."""

    register_start: Decimal | None = None
    register_end: Decimal | None = None
    clock_offset_seconds: Decimal | None = None
    channels: int | None = None
    channels_expected: int | None = None
    device_id: str = ""
    status_flags: str = ""
    events: str = ""


class RegisterSpan(NamedTuple):
    """An MDEF file's register against its own intervals. Times are minutes since 1970, and energy is micro-kWh."""

    start: int
    stop: int
    advance: int
    total: int
    # What the register's last digit stands for.
    step: int

    def agrees(self, percent: Decimal) -> bool:
        return (abs(self.total - self.advance) - self.step) * 100 <= percent * self.advance


@dataclass(frozen=True)
class Day:
    intervals: int
    intervals_missing: int
    # Micro-kWh delivered.
    total: int
    # The lowest and highest measured hourly rate: of this day, and of the meter's recent days.
    extremes: tuple[int, int] | None
    history: tuple[int, int] | None
    serial_number: str
    phases: Sequence[Phases] = ()
    # From MDEF files: each interval's bits of metering.rules.statuses, and the register.
    statuses: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    register: RegisterSpan | None = None


@dataclass(frozen=True)
class Tolerances:
    register_percent: Decimal
    clock_seconds: Decimal
    range_percent: Decimal


@dataclass(frozen=True)
class Result:
    number: int
    check: str
    result: str
    detail: str


# Whether the day passes, or None where the check lacks its input; and why.
Verdict = tuple[bool | None, str]


def _phases(day: Day) -> Verdict:
    # No current on any phase is only no load.
    lost = sum(not all(row.volts) or (any(row.amps) and not all(row.amps)) for row in day.phases)
    lost = max(lost, statuses.count(day.statuses, Status.PHASE_LOST))
    known = max(len(day.phases), statuses.count(day.statuses, Status.HAS_PHASES))
    if not known:
        return None, "It needs phase data."
    return not lost, f"A phase is lost in {lost} of {counted(known, 'interval')}."


def _register(day: Day, inputs: Inputs, percent: Decimal) -> Verdict:
    said = "intervals add up to {} kWh, and the register moved {}."
    if inputs.register_start is not None and inputs.register_end is not None and not day.intervals_missing:
        advance, total = inputs.register_end - inputs.register_start, kwh(day.total)
        agrees = abs(total - advance) * 100 <= percent * advance
        return agrees, "The " + said.format(plain(total), plain(advance))
    if span := day.register:
        figures = said.format(plain(kwh(span.total)), plain(kwh(span.advance)))
        when = f"From {write_minute(span.start)} to {write_minute(span.stop)}"
        return span.agrees(percent), f"{when} the file's {figures}"
    return None, "It needs both register readings, and a complete day."


def _clock(inputs: Inputs, seconds: Decimal) -> Verdict:
    offset = inputs.clock_offset_seconds
    if offset is None:
        return None, "It needs the clock's offset."
    return abs(offset) <= seconds, f"The clock is out by {plain(offset)} seconds."


def _flag(day: Day, inputs: Inputs, flag: str) -> Verdict:
    raised, given = statuses.FLAGS[flag]
    if not inputs.status_flags and not statuses.count(day.statuses, given):
        return None, "It needs the status flags."
    times = max(inputs.status_flags.split().count(flag), statuses.count(day.statuses, raised))
    return not times, f"Flagged {counted(times, 'time')}."


def _channels(inputs: Inputs) -> Verdict:
    if inputs.channels is None or inputs.channels_expected is None:
        return None, "It needs the channels found and expected."
    return inputs.channels == inputs.channels_expected, f"{inputs.channels} of {inputs.channels_expected}."


def _device(day: Day, inputs: Inputs) -> Verdict:
    if not inputs.device_id or not day.serial_number:
        return None, "It needs the device's ID and a registered serial number."
    is_same = inputs.device_id.upper() == day.serial_number.upper()
    return is_same, f"It is {inputs.device_id}; {day.serial_number} is registered."


def _events(day: Day, inputs: Inputs) -> Verdict:
    found = [
        f"{str(event.name).replace('_', ' ').capitalize()} in {counted(times, 'interval')}."
        for event in statuses.EVENTS
        if (times := statuses.count(day.statuses, event))
    ]
    if inputs.events.upper() not in ("", CLEAN):
        found.insert(0, inputs.events)
    if found:
        return False, " ".join(found)
    if inputs.events or statuses.count(day.statuses, Status.HAS_CHANNEL_STATUS):
        return True, inputs.events or "No alarm is flagged."
    return None, "It needs the event log."


def _range(day: Day, percent: Decimal) -> Verdict:
    if day.extremes is None or day.history is None:
        return None, "It needs measured values on this day and on earlier ones."
    low, high = day.extremes
    lowest, highest = day.history
    margin = Fraction(percent) / 100
    shown = [plain(kwh(value)) for value in (low, high, lowest, highest)]
    is_inside = low >= lowest * (1 - margin) and high <= highest * (1 + margin)
    return is_inside, "From {} to {} kW, against {} to {} before.".format(*shown)


def check_day(day: Day, inputs: Inputs, tolerances: Tolerances) -> list[Result]:
    """Of these, only missing intervals keep a day from approval."""
    found = f"{day.intervals - day.intervals_missing} of {day.intervals}."
    verdicts: dict[tuple[int, str], Verdict] = {
        (1, "Current and voltage"): _phases(day),
        (2, "Load profile against the register"): _register(day, inputs, tolerances.register_percent),
        (3, "Intervals found against expected"): (not day.intervals_missing, found),
        (4, "Time synchronisation"): _clock(inputs, tolerances.clock_seconds),
        (11, "Number of channels"): _channels(inputs),
        (12, "Device ID"): _device(day, inputs),
        (15, "Event log"): _events(day, inputs),
        (16, "Range against the meter's history"): _range(day, tolerances.range_percent),
        **{check: _flag(day, inputs, flag) for flag, check in FLAGS.items()},
    }
    words = {True: PASSED, False: FAILED, None: NOT_CHECKED}
    return [
        Result(number, check, words[is_sound], detail)
        for (number, check), (is_sound, detail) in sorted(verdicts.items())
    ]
