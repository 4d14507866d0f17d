"""The checks of a meter-day (Retail Metering Manual, Appendix D, part A), and a check of its range."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from core.refusals import counted
from core.units import kwh, plain
from metering.rules.estimation import Phases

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


def _result(number: int, check: str, is_sound: bool | None, detail: str) -> Result:
    return Result(number, check, NOT_CHECKED if is_sound is None else PASSED if is_sound else FAILED, detail)


def _phases(day: Day) -> tuple[bool | None, str]:
    # No current on any phase is only no load.
    lost = sum(not all(row.volts) or (any(row.amps) and not all(row.amps)) for row in day.phases)
    return (
        (not lost, f"A phase is lost in {lost} of {counted(len(day.phases), 'interval')}.")
        if day.phases
        else (None, "It needs phase data.")
    )


def _register(day: Day, inputs: Inputs, percent: Decimal) -> tuple[bool | None, str]:
    if inputs.register_start is None or inputs.register_end is None or day.intervals_missing:
        return None, "It needs both register readings, and a complete day."
    advance, total = inputs.register_end - inputs.register_start, kwh(day.total)
    return (
        abs(total - advance) * 100 <= percent * advance,
        f"The intervals add up to {plain(total)} kWh, and the register moved {plain(advance)}.",
    )


def _range(day: Day, percent: Decimal) -> tuple[bool | None, str]:
    if day.extremes is None or day.history is None:
        return None, "It needs measured values on this day and on earlier ones."
    (low, high), (lowest, highest), margin = day.extremes, day.history, Fraction(percent) / 100
    shown = [plain(kwh(value)) for value in (low, high, lowest, highest)]
    return low >= lowest * (1 - margin) and high <= highest * (
        1 + margin
    ), "From {} to {} kW, against {} to {} before.".format(*shown)


def check_day(day: Day, inputs: Inputs, tolerances: Tolerances) -> list[Result]:
    """Of these, only missing intervals keep a day from approval."""
    offset, flags = inputs.clock_offset_seconds, inputs.status_flags.split()
    has_channels = inputs.channels is not None and inputs.channels_expected is not None
    results = [
        _result(1, "Current and voltage", *_phases(day)),
        _result(2, "Load profile against the register", *_register(day, inputs, tolerances.register_percent)),
        _result(
            3,
            "Intervals found against expected",
            not day.intervals_missing,
            f"{day.intervals - day.intervals_missing} of {day.intervals}.",
        ),
        _result(4, "Time synchronisation", None, "It needs the clock's offset.")
        if offset is None
        else _result(
            4,
            "Time synchronisation",
            abs(offset) <= tolerances.clock_seconds,
            f"The clock is out by {plain(offset)} seconds.",
        ),
        _result(
            11,
            "Number of channels",
            inputs.channels == inputs.channels_expected,
            f"{inputs.channels} of {inputs.channels_expected}.",
        )
        if has_channels
        else _result(11, "Number of channels", None, "It needs the channels found and expected."),
        _result(
            12,
            "Device ID",
            inputs.device_id.upper() == day.serial_number.upper(),
            f"It is {inputs.device_id}; {day.serial_number} is registered.",
        )
        if inputs.device_id and day.serial_number
        else _result(12, "Device ID", None, "It needs the device's ID and a registered serial number."),
        _result(
            15,
            "Event log",
            inputs.events.upper() == CLEAN if inputs.events else None,
            inputs.events or "It needs the event log.",
        ),
        _result(16, "Range against the meter's history", *_range(day, tolerances.range_percent)),
    ]
    for flag, (number, name) in FLAGS.items():
        detail = f"Flagged {counted(flags.count(flag), 'time')}." if flags else "It needs the status flags."
        results.append(_result(number, name, flag not in flags if flags else None, detail))
    return sorted(results, key=lambda result: result.number)
