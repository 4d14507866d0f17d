"""Lays readings out as meter-days, and checks them against their meters."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from core.market_time import DISPATCH_MINUTES, MINUTES_A_DAY, day_number, day_of_number
from core.packing import Integers
from core.units import kwh, plain
from metering.intake.readings import Complaints, Mark, Readings
from metering.models import Meter
from metering.rules.quality import ABSENT, Channels, Quality
from metering.versions import Days

DAYS_AT_ONCE = 10_000


def trading_days(readings: Readings) -> Integers:
    is_end = (readings.flags & np.uint8(Mark.STAMPED_AT_START)) == 0
    days: Integers = (readings.minute - is_end) // MINUTES_A_DAY
    return days


def as_days(readings: Readings, meters: Mapping[int, Meter], complaints: Complaints) -> Iterator[Days]:
    """`meters` has the registered ones by number. An orphan is checked as if it had the shortest interval.

    The days that come out name their meter by that number.
    """
    if not len(readings.line):
        return
    day = trading_days(readings)
    first_meter, first_day = int(readings.meter.min()), int(day.min())
    span = int(day.max()) - first_day + 1
    key = (readings.meter - first_meter) * span + (day - first_day)
    is_used = np.zeros(int(key.max()) + 1, bool)
    is_used[key] = True
    slot = (np.cumsum(is_used) - 1).take(key)
    numbers, days = np.divmod(np.flatnonzero(is_used), span)
    numbers, days = numbers + first_meter, days + first_day

    minutes = np.full(len(days), DISPATCH_MINUTES)
    for number in meters.keys() & set(numbers.tolist()):
        own = slice(*np.searchsorted(numbers, [number, number + 1]))
        minutes[own] = meters[number].interval_minutes
        for change in reversed(meters[number].history):
            minutes[own][days[own] < day_number(change.date)] = change.previous_interval_minutes
        _check_service(readings, day, number, meters[number], complaints)

    batch = minutes + np.arange(len(days)) // DAYS_AT_ONCE * 100
    for chosen in (batch == value for value in np.unique(batch)):
        rows = slice(None) if chosen.all() else chosen[slot]
        own_slot = slot if chosen.all() else (np.cumsum(chosen) - 1)[slot[rows]]
        length = int(minutes[chosen][0])
        channels = _laid_out(
            readings.rows(rows), day[rows], own_slot, int(chosen.sum()), length, meters, complaints
        )
        yield Days(numbers[chosen], days[chosen], length, channels)


def _check_service(
    readings: Readings, day: Integers, number: int, meter: Meter, complaints: Complaints
) -> None:
    if meter.start_date or meter.end_date:
        first, last = map(day_number, meter.service)
        is_outside = (
            (readings.meter == number) & ((day < first) | (day > last)) & (readings.delivered != ABSENT)
        )
        complaints.fault(
            readings,
            np.flatnonzero(is_outside),
            "date",
            lambda row: f"The meter was not in service on {day_of_number(day[row])}.",
        )


def _laid_out(
    readings: Readings,
    day: Integers,
    slot: Integers,
    slots: int,
    minutes: int,
    meters: Mapping[int, Meter],
    complaints: Complaints,
) -> Channels:
    count, marks = MINUTES_A_DAY // minutes, Mark(int(np.bitwise_or.reduce(readings.flags)))
    in_day = readings.minute - day * MINUTES_A_DAY
    position = in_day // minutes
    off = np.flatnonzero(position * minutes != in_day)
    cell = slot * count + position - (Mark.STAMPED_AT_START not in marks)
    if len(off):

        def cause(row: int) -> str:
            whose = f"the meter's {minutes}-minute" if readings.meter[row] in meters else "every meter's"
            return f"{in_day[row] // 60:02}:{in_day[row] % 60:02} is off {whose} interval."

        complaints.fault(readings, off, "time", cause)
        readings, cell = readings.rows(np.delete(np.arange(len(cell)), off)), np.delete(cell, off)
    if (readings.delivered == ABSENT).any():
        # Beside a blank, a zero is only the filler of an empty row.
        is_filler = (readings.delivered == ABSENT) & (readings.received == 0)
        readings = replace(readings, received=np.where(is_filler, ABSENT, readings.received))

    channels = Channels.empty((slots, count), ABSENT)
    for name, matrix, power in (
        ("delivered", channels.delivered, Mark.DELIVERED_IS_POWER),
        ("received", channels.received, Mark.RECEIVED_IS_POWER),
    ):
        values = getattr(readings, name)
        if power in marks:
            is_power = (readings.flags & np.uint8(power) > 0) & (values != ABSENT)
            values = np.where(is_power, (values * minutes + 30) // 60, values)
        given = slice(None) if values.min(initial=0) >= 0 else np.flatnonzero(values != ABSENT)
        matrix.reshape(-1)[cell[given]] = values[given]
        if np.count_nonzero(matrix != ABSENT) < len(cell[given]):
            _check_repeats(readings.rows(given), cell[given], values[given], name, complaints)

    np.not_equal(channels.delivered, ABSENT, out=channels.quality, casting="unsafe")
    if Mark.ESTIMATED in marks:
        has_value, is_estimate = readings.delivered != ABSENT, readings.flags & np.uint8(Mark.ESTIMATED) > 0
        channels.quality.reshape(-1)[cell[has_value & is_estimate]] = Quality.PROVIDER_ESTIMATE
        channels.quality.reshape(-1)[cell[has_value & ~is_estimate]] = Quality.MEASURED
    return channels


def _check_repeats(
    readings: Readings, cell: Integers, values: Integers, channel: str, complaints: Complaints
) -> None:
    _, firsts, inverse = np.unique(cell, return_index=True, return_inverse=True)
    first = firsts[inverse]
    differs = values != values[first]
    complaints.fault(
        readings,
        np.flatnonzero(differs),
        f"kwh_{channel[:3]}",
        lambda row: (
            f"Two values for one interval: {plain(kwh(values[row]))} kWh here, and"
            f" {plain(kwh(values[first[row]]))} on {complaints.other_line(readings, first[row], row)}."
        ),
    )
    if channel == "delivered":
        repeats = np.flatnonzero(~differs & (first != np.arange(len(cell))))
        complaints.repeat(readings, repeats, first[repeats])
