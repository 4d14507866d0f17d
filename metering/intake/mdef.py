"""MDEF, the binary export of the MV-90 meter-reading system: a row of 216-byte records."""

import re
import struct
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from core.market.time import FIRST_YEAR, LAST_YEAR, MINUTES_A_DAY, day_number
from core.market.units import MICRO, micro_kwh
from core.storage.packing import Integers
from core.tables.cells import quoted
from core.tables.columns import LIMIT
from core.tables.layout import Unreadable
from metering.rules.checks import RegisterSpan
from metering.rules.quality import ABSENT
from metering.rules.statuses import CHANNEL_BITS, INTERVAL_BITS, INTERVAL_SHIFT, Status

RECORD_BYTES, VALUES_FROM = 216, 24
METER, CHANNEL, FIRST_VALUES, LAST_VALUES, END = 1, 10, 1001, 9998, 9999
DELIVERED, RECEIVED, VOLTS, AMPS = "KWHD", "KWHR", ("VAN", "VBN", "VCN"), ("IA", "IB", "IC")
READ = {DELIVERED, RECEIVED, *VOLTS, *AMPS}
# The known layout's own spare channels.
SPARE = {"KVARHD", "KVARHR"}
MINUTES_BY_INTERVALS_AN_HOUR = {12: 5, 4: 15, 2: 30, 1: 60}
_HEAD = struct.Struct("<HH")
_NO_VALUE = (Status.MISSING | Status.EXCLUDED).value
_REGISTER = re.compile(r"\d*\.?\d+|\d+\.", re.ASCII)
Floats = NDArray[np.float32]


class BadRecord(Unreadable):
    def __init__(self, number: int, message: str) -> None:
        super().__init__(f"MDEF record {number}: {message}")


@dataclass(frozen=True)
class Recording:
    """A meter's consecutive intervals. Energy is in micro-kWh, or ABSENT."""

    sein: str
    # The first interval's start, in minutes since 1970.
    start: int
    minutes: int
    delivered: Integers
    received: Integers
    statuses: NDArray[np.int32]
    # The record that holds each interval's energy.
    records: NDArray[np.int32]
    register: RegisterSpan | None


@dataclass
class Content:
    recordings: list[Recording] = field(default_factory=list)
    # The labels of channels that were not read.
    passed_over: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Channel:
    number: int
    header: bytes
    # The start, the stop and the interval's length, in minutes.
    span: tuple[int, int, int]
    values: Floats
    statuses: NDArray[np.int32]
    in_a_record: int


def is_mdef(start: bytes) -> bool:
    """By a file's first four bytes. A file that has lost its first record is known too, so as to be refused."""
    return start in (_HEAD.pack(RECORD_BYTES, METER), _HEAD.pack(RECORD_BYTES, CHANNEL))


def read(data: bytes) -> Content:
    """Raises BadRecord."""
    content = Content()
    sein = ""
    groups: dict[tuple[str, tuple[int, int, int]], dict[str, _Channel]] = defaultdict(dict)
    for number, code, header, values in _sections(data):
        if code == METER:
            sein = _text(header[4:24])
            if header[143:144] == b"Y":
                raise BadRecord(number, "its times follow daylight saving. Export them in Philippine time.")
            continue
        if not sein:
            raise BadRecord(number, "no meter record with a SEIN comes before this channel.")
        _check_sein(sein, number, header + values)
        label = _text(header[44:56])
        key = label.upper().replace(" ", "")
        if key in READ:
            channel = _channel(number, header, values, content.warnings)
            first = groups[sein, channel.span].setdefault(key, channel)
            if first is not channel and not _are_equal(first, channel):
                said = f"the channel {label} stands at record {first.number} too, with other values."
                raise BadRecord(number, said)
        elif key not in SPARE:
            content.passed_over.add(label)
    for (sein, _), channels in groups.items():
        if DELIVERED in channels or RECEIVED in channels:
            content.recordings.append(_recording(sein, channels))
    if not content.recordings:
        raise BadRecord(1, "the meter has no channel labelled KWH D or KWH R.")
    return content


def _sections(data: bytes) -> Iterator[tuple[int, int, bytes, bytes]]:
    """Each meter or channel record's number, code and bytes, and the records of values that follow it."""
    count = len(data) // RECORD_BYTES
    lengths, codes = np.ndarray((2, count), "<u2", data, strides=(2, RECORD_BYTES)).tolist()
    end = codes.index(END) if END in codes else count
    heads = []
    for at, (length, code) in enumerate(zip(lengths[: end + 1], codes, strict=False)):
        if length != RECORD_BYTES:
            raise BadRecord(at + 1, f"it gives its length as {length} bytes, not {RECORD_BYTES}.")
        if code in (METER, CHANNEL, END):
            heads.append(at)
        elif not FIRST_VALUES <= code <= LAST_VALUES:
            raise BadRecord(at + 1, f"its code {code} is not known.")
        elif not heads or codes[heads[-1]] != CHANNEL:
            raise BadRecord(at + 1, "these values belong to no channel.")
        elif codes[at - 1] not in (CHANNEL, code - 1, LAST_VALUES):
            said = f"its code {code} does not follow {codes[at - 1]}, so values are out of order."
            raise BadRecord(at + 1, said)
    _check_end(data, end)
    for at, following in pairwise(heads):
        start = (at + 1) * RECORD_BYTES
        yield at + 1, codes[at], data[start - RECORD_BYTES : start], data[start : following * RECORD_BYTES]


def _check_end(data: bytes, end: int) -> None:
    record, rest = data[end * RECORD_BYTES :][:RECORD_BYTES], data[(end + 1) * RECORD_BYTES :]
    if len(record) < RECORD_BYTES:
        number = end + 1 if record else end
        raise BadRecord(number, "the file stops here with no end record, so it is cut short.")
    stated = _text(record[34:44])
    if not (stated.isdigit() and int(stated) == end + 1):
        raise BadRecord(end + 1, f"the end record counts {quoted(stated)} records, but there are {end + 1}.")
    if rest.strip(b"\0\x1a \r\n"):
        raise BadRecord(end + 2, "the file goes on after its end record. Send one meter to a file.")


def _text(field: bytes) -> str:
    return field.strip(b" \0").decode("ascii", "replace")


def _check_sein(sein: str, first_number: int, records: bytes) -> None:
    named = [records[at + 4 : at + 24] for at in range(0, len(records), RECORD_BYTES)]
    for other in dict.fromkeys(named):
        if _text(other) not in (sein, ""):
            said = f"it is for {quoted(_text(other))}, in a file for {sein}."
            raise BadRecord(first_number + named.index(other), said)


@lru_cache(maxsize=1000)
def _minute(stamp: bytes) -> int | None:
    """Since 1970."""
    if not stamp.isdigit():
        return None
    year, month, day, hour, minute = (int(stamp[a:b]) for a, b in pairwise((0, 4, 6, 8, 10, 12)))
    if not FIRST_YEAR <= year <= LAST_YEAR or minute > 59 or hour * 60 + minute > MINUTES_A_DAY:
        return None
    try:
        return day_number(date(year, month, day)) * MINUTES_A_DAY + hour * 60 + minute
    except ValueError:
        return None


def _span(number: int, header: bytes) -> tuple[int, int, int]:
    start, stop = _minute(header[56:68]), _minute(header[68:80])
    an_hour = _text(header[177:179])
    minutes = MINUTES_BY_INTERVALS_AN_HOUR.get(int(an_hour) if an_hour.isdigit() else 0)
    if minutes is None:
        raise BadRecord(number, f"it has {quoted(an_hour)} intervals an hour, and a meter has 1, 2, 4 or 12.")
    if start is None or stop is None:
        problem = "are not both times of the form YYYYMMDDHHMM"
    elif not start % minutes or stop % minutes or stop < start:
        problem = (
            f"are not one minute into a {minutes}-minute interval, and the end of the same or a later one"
        )
    else:
        return start - start % minutes, stop, minutes
    shown = [quoted(_text(header[at : at + 12])) for at in (56, 68)]
    raise BadRecord(number, f"its start {shown[0]} and its stop {shown[1]} {problem}.")


def _channel(number: int, header: bytes, records: bytes, warnings: list[str]) -> _Channel:
    start, stop, minutes = span = _span(number, header)
    declared = header[99:101]
    if declared not in (b"YY", b"YN", b"NY", b"NN"):
        raise BadRecord(number, "it does not say with Y or N whether its values carry each status.")
    width = 4 + 2 * declared.count(b"Y")
    wanted = (stop - start) // minutes
    shape = (len(records) // RECORD_BYTES, (RECORD_BYTES - VALUES_FROM) // width)
    if (given := shape[0] * shape[1]) < wanted:
        said = f"the channel's start and stop imply {wanted:,} values, but only {given:,} follow."
        raise BadRecord(number, said)
    if (shape[0] - 1) * shape[1] >= wanted:
        warnings.append(f"The channel at record {number} has records beyond its stop, which were not read.")

    def column(kind: str, offset: int) -> NDArray[np.number]:
        return np.ndarray(shape, kind, records, VALUES_FROM + offset, (RECORD_BYTES, width)).ravel()[:wanted]

    statuses = np.zeros(wanted, np.int32)
    if declared.startswith(b"Y"):
        statuses |= column("<i2", 4).astype(np.int32) & CHANNEL_BITS | Status.HAS_CHANNEL_STATUS.value
    if declared.endswith(b"Y"):
        statuses |= (column("<i2", width - 2).astype(np.int32) & INTERVAL_BITS) << INTERVAL_SHIFT
        statuses |= Status.HAS_INTERVAL_STATUS.value
    return _Channel(number, header, span, column("<f4", 0).astype(np.float32), statuses, shape[1])


def _are_equal(one: _Channel, other: _Channel) -> bool:
    return one.values.tobytes() == other.values.tobytes() and np.array_equal(one.statuses, other.statuses)


def _recording(sein: str, channels: dict[str, _Channel]) -> Recording:
    energy = {label: channels[label] for label in (DELIVERED, RECEIVED) if label in channels}
    main = next(iter(energy.values()))
    start, _, minutes = main.span
    count = len(main.values)
    statuses = np.bitwise_or.reduce([channel.statuses for channel in energy.values()])
    # An interval that lacks one channel is missing, since the other alone would give a wrong net flow.
    is_missing = statuses & _NO_VALUE != 0
    for channel in energy.values():
        is_missing |= np.isnan(channel.values)
    values = {label: _energy(channel, is_missing) for label, channel in energy.items()}
    statuses |= _phase_statuses(channels, is_missing)
    absent = np.full(count, ABSENT)
    return Recording(
        sein=sein,
        start=start,
        minutes=minutes,
        delivered=values.get(DELIVERED, absent),
        received=values.get(RECEIVED, absent),
        statuses=statuses,
        records=np.arange(count, dtype=np.int32) // main.in_a_record + main.number + 1,
        register=_register(main, values[DELIVERED]) if DELIVERED in values and not is_missing.any() else None,
    )


def _energy(channel: _Channel, is_missing: NDArray[np.bool_]) -> Integers:
    values = np.where(is_missing, np.float32(0), channel.values)
    if values.min() < 0 or values.max() >= LIMIT:
        at = int(np.argmax((values < 0) | (values >= LIMIT)))
        cause = "is negative" if values[at] < 0 else f"is too large: a value must be below {LIMIT:,}"
        raise BadRecord(channel.number + 1 + at // channel.in_a_record, f"the value {values[at]} {cause}.")
    return np.where(is_missing, ABSENT, shortest_millionths(values))


# With eight decimals or more, a number rounds to the millionth as its float does.
_TENS = np.array([[10.0**decimals] for decimals in range(-8, 8)])
_UP, _DOWN = np.maximum(_TENS, 1), np.rint(np.maximum(1 / _TENS, 1))


def shortest_millionths(values: Floats) -> Integers:
    """Each as the shortest decimal that gives the same float, so that 212.48 stays 212.48. Rounded half up."""
    if not values.any():
        return np.zeros(len(values), np.int64)
    exact = values.astype(np.float64)
    # Below 2**24 a whole number is its own shortest decimal.
    tried = slice(8, None) if values.max() < 2**24 else slice(None)
    up, down = _UP[tried], _DOWN[tried]
    digits = np.rint(exact * up / down) * down
    fits = (digits / up).astype(np.float32) == values
    first = fits.argmax(axis=0)
    chosen, scale = digits[first, np.arange(len(values))].astype(np.int64), up[first, 0].astype(np.int64)
    shortest = (chosen * (10 * MICRO // scale) + 5) // 10
    return np.where(fits.any(axis=0), shortest, np.floor(exact * MICRO + 0.5).astype(np.int64))


def _phase_statuses(channels: dict[str, _Channel], is_missing: NDArray[np.bool_]) -> NDArray[np.int32]:
    """Appendix D A.1. No current on any phase is only no load, and a declared outage loses no phase."""
    statuses = np.zeros(len(is_missing), np.int32)
    volts, amps = _live(channels, VOLTS), _live(channels, AMPS)
    if not volts and not amps:
        return statuses
    given = np.bitwise_or.reduce([channel.statuses for channel in channels.values()])
    is_lost = np.zeros(len(statuses), bool)
    if volts:
        is_lost |= ~np.all(volts, axis=0)
    if amps:
        is_lost |= np.any(amps, axis=0) & ~np.all(amps, axis=0)
    statuses[is_lost & (given & Status.POWER_OUTAGE.value == 0)] = Status.PHASE_LOST.value
    statuses |= Status.HAS_PHASES.value
    statuses[is_missing | (given & _NO_VALUE != 0)] = 0
    return statuses


def _live(channels: dict[str, _Channel], labels: tuple[str, ...]) -> list[NDArray[np.bool_]]:
    return [channels[label].values != 0 for label in labels if label in channels]


def _register(channel: _Channel, delivered: Integers) -> RegisterSpan | None:
    texts = [_text(channel.header[a:b]) for a, b in ((101, 113), (113, 125), (126, 136))]
    if not all(map(_REGISTER.fullmatch, texts)):
        return None
    first, last, multiplier = map(Decimal, texts)
    if not multiplier or not (first or last):
        return None
    if last < first:
        # The dials have rolled over.
        last += 10 ** len(str(int(first)))
    decimals = min(0, *(int(reading.normalize().as_tuple().exponent) for reading in (first, last)))
    advance, step = micro_kwh((last - first) * multiplier), micro_kwh(multiplier.scaleb(decimals))
    figures = advance, sum(delivered.tolist()), step
    return RegisterSpan(*channel.span[:2], *(min(figure, 2**62) for figure in figures))
