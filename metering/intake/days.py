"""Lays readings out as meter-days, and checks them against their meters."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from core.market.time import (
    DISPATCH_MINUTES,
    MINUTES_A_DAY,
    day_number,
    day_of_number,
    say_dates,
    write_minute,
)
from core.market.units import kwh, plain
from core.storage.packing import Integers
from metering.days.matrices import Days, day_keys, distinct_days
from metering.intake.changeovers import as_energy_at_their_end
from metering.intake.meters import Meters, as_meters
from metering.intake.readings import Complaints, Mark, Readings, declared_minutes
from metering.models.meters import Meter, changeovers_of
from metering.rules.handover import Changeover
from metering.rules.quality import ABSENT, Channels, Quality
from metering.rules.spacing import coarse_steps

DAYS_AT_ONCE = 10_000


def _ends(readings: Readings) -> NDArray[np.bool_]:
    """Whether each row's time is its interval's end."""
    return np.asarray(readings.flags & np.uint8(Mark.STAMPED_AT_START) == 0)


def trading_days(readings: Readings) -> Integers:
    return np.asarray((readings.minute - _ends(readings)) // MINUTES_A_DAY)


def as_days(
    readings: Readings, meters: Meters | Mapping[int, Meter], complaints: Complaints
) -> Iterator[Days]:
    """`meters` has the registered ones by number. An orphan is checked as if it had the shortest interval.

    The days that come out name their meter by that number.
    """
    if not len(readings.line):
        return
    meters, day = as_meters(meters, len(complaints.seins)), trading_days(readings)
    numbers, days, slot = distinct_days(readings.meter, day)
    minutes, is_registered, in_service, changes = _as_registered(numbers, days, meters)
    if changes:
        readings = as_energy_at_their_end(readings, slot, changes)
    if not in_service.all():
        outside = np.flatnonzero(~in_service[slot] & (readings.delivered != ABSENT))
        said = "The meter was not in service on {}."
        complaints.fault(readings, outside, "date", lambda row: said.format(day_of_number(day[row])))
    is_sound = _check_declared(readings, np.where(is_registered, minutes, 0), slot, complaints)

    batch = minutes + np.arange(len(days)) // DAYS_AT_ONCE * 100
    for chosen in ((batch == value) & is_sound for value in np.unique(batch[is_sound])):
        rows = slice(None) if chosen.all() else chosen[slot]
        own_slot = slot if chosen.all() else (np.cumsum(chosen) - 1)[slot[rows]]
        own = readings.rows(rows)
        length = int(minutes[chosen][0])
        channels = _laid_out(own, day[rows], own_slot, int(chosen.sum()), length, meters, complaints)
        laid_out = Days(numbers[chosen], days[chosen], length, channels)
        mixed = np.flatnonzero(np.isin(np.flatnonzero(chosen), list(changes))).tolist()
        _check_spacing(own, own_slot, laid_out, meters, mixed, complaints)
        yield laid_out


def _as_registered(
    numbers: Integers, days: Integers, meters: Meters
) -> tuple[Integers, NDArray[np.bool_], NDArray[np.bool_], dict[int, Changeover]]:
    """For meter-days in order: the interval, whether registered and in service, and by place those with two intervals."""
    minutes, changes = meters.minutes[numbers], {}
    in_service = (meters.first_day[numbers] <= days) & (days <= meters.last_day[numbers])
    for number in np.unique(numbers[np.isin(meters.pk[numbers], list(meters.history))]).tolist():
        history, own = meters.history[meters.pk[number]], slice(*numbers.searchsorted([number, number + 1]))
        for change in reversed(history):
            minutes[own][days[own] < day_number(change.date)] = change.previous_interval_minutes
        for day, changeover in changeovers_of(history, int(meters.minutes[number])).items():
            for place in (own.start + np.flatnonzero(days[own] == day_number(day))).tolist():
                minutes[place], changes[place] = changeover.fine, changeover
    return np.maximum(minutes, DISPATCH_MINUTES), minutes > 0, in_service, changes


def _check_declared(
    readings: Readings, minutes: Integers, slot: Integers, complaints: Complaints
) -> NDArray[np.bool_]:
    """For each meter-day, whether its files declare no other interval than it has. An orphan's is 0."""
    is_sound = np.ones(len(minutes), bool)
    declared = declared_minutes(readings.flags)
    if declared.any():
        own = minutes[slot]
        wrong = np.flatnonzero((declared > 0) & (own > 0) & (declared != own))
        is_sound[slot[wrong]] = False
        _, firsts = np.unique(readings.table[wrong], return_index=True)
        said = "The file has {}-minute intervals, but the meter's interval is {} minutes."
        complaints.fault(readings, wrong[firsts], "time", lambda row: said.format(declared[row], own[row]))
    return is_sound


def _check_spacing(
    readings: Readings,
    slot: Integers,
    days: Days,
    meters: Meters,
    mixed: Collection[int],
    complaints: Complaints,
) -> None:
    """Coarser rows would pass for readings with gaps, which estimates would then fill at the coarser size."""
    steps = coarse_steps(days.channels.quality > 0, day_keys(days.meter, days.day))
    by_meter = defaultdict(list)
    for at in sorted(steps):
        if days.meter[at] in meters and at not in mixed:
            by_meter[days.meter[at]].append(at)
    if not by_meter:
        return
    first_rows = np.unique(slot, return_index=True)[1]
    by_row = {int(first_rows[own[0]]): own for own in by_meter.values()}

    def cause(row: int) -> str:
        dates = [day_of_number(days.day[at]) for at in by_row[row]]
        step = steps[by_row[row][0]]
        return (
            f"On {say_dates(dates)} the values are {step * days.interval_minutes:,} minutes apart, but the meter's"
            f" interval is {days.interval_minutes} minutes. Send every interval of those days, or change the"
            " meter's interval on its page."
        )

    complaints.fault(readings, np.array(list(by_row)), "time", cause)


def _laid_out(
    readings: Readings,
    day: Integers,
    slot: Integers,
    slots: int,
    minutes: int,
    meters: Meters,
    complaints: Complaints,
) -> Channels:
    count = MINUTES_A_DAY // minutes
    marks = Mark(int(np.bitwise_or.reduce(readings.flags)))
    in_day = readings.minute - day * MINUTES_A_DAY
    position = in_day // minutes
    off = np.flatnonzero(position * minutes != in_day)
    cell = slot * count + (position - _ends(readings))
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


def _when(readings: Readings, row: int) -> str:
    """A line of a table is one interval, but a record of an MDEF file holds many."""
    return f" ({write_minute(int(readings.minute[row]))})" if declared_minutes(readings.flags[row]) else ""


def _check_repeats(
    readings: Readings, cell: Integers, values: Integers, channel: str, complaints: Complaints
) -> None:
    _, firsts, inverse = np.unique(cell, return_index=True, return_inverse=True)
    first = firsts[inverse]
    differs = values != values[first]

    def cause(row: int) -> str:
        return (
            f"Two values for one interval{_when(readings, row)}: {plain(kwh(values[row]))} kWh here, and"
            f" {plain(kwh(values[first[row]]))} on {complaints.other_line(readings, first[row], row)}."
        )

    complaints.fault(readings, np.flatnonzero(differs), f"kwh_{channel[:3]}", cause)
    if channel == "delivered":
        repeats = np.flatnonzero(~differs & (first != np.arange(len(cell))))
        complaints.repeat(readings, repeats, first[repeats])
