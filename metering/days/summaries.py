"""Keeps MeterPeriod in step with the meter-days, and reads a meter's history from it."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from functools import cache

import numpy as np
from django.db import connection
from numpy.typing import NDArray

from core.market.time import DAY, BillingPeriod, day_number, day_of_number
from core.storage.bulk import array_literal, covering, read_integers
from core.storage.packing import Integers
from metering.days.approved import approved_versions_of
from metering.days.histories import Key
from metering.days.matrices import METERS_AT_ONCE, day_keys, figures_of, newest_versions
from metering.models import UnusualDay
from metering.rules.plausibility import History, is_trusted, peaks_of

UNKNOWN = -1
_NO_PEAK = np.iinfo(np.int64).max
_SUMMARISE = f"""
MERGE INTO metering_meterperiod AS old USING (
    SELECT meter, present, complete, lowest, nullif(highest, {UNKNOWN}) AS highest
    FROM unnest(%s::bigint[], %s::int[], %s::int[], %s::bigint[], %s::bigint[])
        AS new (meter, present, complete, lowest, highest)
) AS new ON first_date = %s AND meter_id BETWEEN %s AND %s AND meter_id = meter
WHEN MATCHED THEN UPDATE SET present = old.present | new.present,
    complete = (old.complete & ~new.present) | new.complete,
    approved = old.approved & ~new.present,
    lowest_peak = coalesce(least(nullif(lowest_peak, 0), nullif(lowest, 0)), 0),
    highest_peak = CASE WHEN highest_peak + highest IS NOT NULL THEN greatest(highest_peak, highest) END
WHEN NOT MATCHED THEN INSERT (meter_id, first_date, present, complete, approved, usable, lowest_peak, highest_peak)
    VALUES (meter, %s, present, complete, 0, 0, lowest, highest)
"""
_HISTORY = f"""
SELECT meter_id, (first_date - '1970-01-01')::bigint, present::bigint,
    coalesce(lowest_peak, 0), coalesce(highest_peak, {UNKNOWN})
FROM metering_meterperiod WHERE first_date = %(first)s AND {{among}}
"""
_CLEAR = """
UPDATE metering_meterperiod SET {name} = {name} & ~bits
FROM unnest(%s::bigint[], %s::int[], %s::int[]) AS new (meter, first, bits)
WHERE first_date = date '1970-01-01' + first AND meter_id = meter
"""
_SET_PEAKS = """
UPDATE metering_meterperiod SET lowest_peak = lowest, highest_peak = highest
FROM unnest(%s::bigint[], %s::bigint[], %s::bigint[]) AS new (meter, lowest, highest)
WHERE first_date = %s AND meter_id = meter
"""


def correct(*, retracted: Collection[Key], absent: Collection[Key]) -> None:
    """A day whose approved versions are all retracted is no longer usable, and an empty one is not present."""
    dates = {day for _, day in retracted}
    usable = (
        approved_versions_of(sorted({pk for pk, _ in retracted}), min(dates), max(dates)) if dates else ()
    )
    unusable = set(retracted) - {(int(pk), day_of_number(day)) for pk, day, _ in usable}
    for name, keys in (("usable", unusable), ("present", absent)):
        bits: dict[tuple[int, int], int] = defaultdict(int)
        for pk, day in keys:
            first = BillingPeriod.containing(day).first_date
            bits[pk, day_number(first)] |= 1 << (day - first).days
        if bits:
            columns = np.array([(*key, mask) for key, mask in bits.items()]).T
            with connection.cursor() as cursor:
                cursor.execute(_CLEAR.format(name=name), list(map(array_literal, columns)))


def _extremes(group: Integers, size: int, lows: Integers, highs: Integers) -> tuple[Integers, Integers]:
    """Each group's lowest and highest peak. A peak of 0 stands for none."""
    lowest, highest = np.full(size, _NO_PEAK), np.zeros(size, np.int64)
    np.minimum.at(lowest, group, np.where(lows > 0, lows, _NO_PEAK))
    np.maximum.at(highest, group, highs)
    return np.where(lowest == _NO_PEAK, 0, lowest), highest


class Periods:
    """Some meters' summaries while their days are stored. One query for all costs far less than one for each batch.

    What is noted reaches the database with `write`, or before its meter is asked about again.
    """

    def __init__(self, meters: Integers) -> None:
        self._meters = meters
        self._read = cache(self._rows_of)
        self._with_gaps = cache(_days_with_gaps)
        self._noted: list[Integers] = []

    def _rows_of(self, first_date: date) -> Integers:
        query = _HISTORY.format(among=covering("meter_id", self._meters))
        return read_integers(query, {"first": first_date}, columns=5)

    def near(self, meters: Integers, first_date: date, last_date: date, *, days: int) -> Integers:
        """These meters' rows of _HISTORY, for the billing periods within so many days of the dates."""
        if self._noted and np.isin(meters, np.concatenate([noted[0] for noted in self._noted])).any():
            self.write()
        found = []
        period = BillingPeriod.containing(first_date - DAY * days)
        while period.first_date <= last_date + DAY * days:
            found.append(self._read(period.first_date))
            period = period.shifted(1)
        return np.concatenate([rows[np.isin(rows[:, 0], meters)] for rows in found if len(rows)] or found)

    def may_have_versions(self, meter: Integers, day: Integers, rows: Integers) -> NDArray[np.bool_]:
        """For each meter-day. `rows` are from `near`."""
        keys = day_keys(meter, day)
        is_known = np.isin(keys, self._with_gaps(day_of_number(day.min()), day_of_number(day.max())))
        if len(rows):
            starts = day_keys(rows[:, 0], rows[:, 1])
            order = np.argsort(starts)
            own = order[np.maximum(np.searchsorted(starts, keys, "right", sorter=order) - 1, 0)]
            since = keys - starts[own]
            is_known |= (since >= 0) & (rows[own, 2] >> since.clip(0, 31) & 1 == 1)
        return is_known

    def note(self, meter: Integers, day: Integers, is_complete: NDArray[np.bool_], peaks: Integers) -> None:
        """New versions. A peak is 0 if it is not trusted, and UNKNOWN if the period's are to be found anew."""
        self._noted.append(np.array([meter, day, is_complete, peaks]))

    def write(self) -> None:
        if self._noted:
            _summarise(*np.hstack(self._noted))
            self._noted.clear()
            self._read.cache_clear()
            self._with_gaps.cache_clear()


def _days_with_gaps(first_date: date, last_date: date) -> Integers:
    """A day that was emptied is not present, but has versions."""
    rows = figures_of(None, first_date, last_date, where="intervals_missing > 0")
    return day_keys(rows[:, 0], rows[:, 1])


def _summarise(meter: Integers, day: Integers, is_complete: Integers, peaks: Integers) -> None:
    dates, at = np.unique(day, return_inverse=True)
    firsts = [day_number(BillingPeriod.containing(day_of_number(each)).first_date) for each in dates]
    first = np.array(firsts, np.int64)[at]
    _, rows, group = np.unique(day_keys(meter, first), return_index=True, return_inverse=True)
    present, complete = np.zeros((2, len(rows)), np.int64)
    np.bitwise_or.at(present, group, 1 << (day - first))
    np.bitwise_or.at(complete, group, is_complete << (day - first))
    lowest, highest = _extremes(group, len(rows), peaks, peaks)
    highest[group[peaks == UNKNOWN]] = UNKNOWN
    with connection.cursor() as cursor:
        for own in set(firsts):
            columns = np.array([meter[rows], present, complete, lowest, highest])[:, first[rows] == own]
            start, ids = day_of_number(own), columns[0].tolist()
            cursor.execute(_SUMMARISE, [*map(array_literal, columns), start, ids[0], ids[-1], start])


def history_of(meters: Integers, rows: Integers) -> History:
    """Of meters in the order of their ids. `rows` are from `Periods.near`."""
    rows = rows[np.isin(rows[:, 0], meters)]
    unknown = defaultdict(list)
    for row in np.flatnonzero(rows[:, 4] == UNKNOWN).tolist():
        unknown[BillingPeriod.containing(day_of_number(rows[row, 1]))].append(row)
    for period, own in unknown.items():
        for start in range(0, len(own), METERS_AT_ONCE):
            some = sorted(own[start : start + METERS_AT_ONCE], key=lambda row: rows[row, 0])
            rows[some, 3], rows[some, 4] = _find_peaks(rows[some, 0], period)
    place = np.searchsorted(meters, rows[:, 0])
    counts = np.zeros(len(meters), np.int64)
    np.add.at(counts, place, np.bitwise_count(rows[:, 2]))
    return History(counts, *_extremes(place, len(meters), rows[:, 3], rows[:, 4]))


def _find_peaks(meters: Integers, period: BillingPeriod) -> tuple[Integers, Integers]:
    unusual = UnusualDay.objects.filter(meter_day__meter__in=meters.tolist(), meter_day__approval=None)
    causes = unusual.values_list("meter_day", "cause", "is_held")
    doubted = [pk for pk, cause, is_held in causes if not is_trusted(cause, is_held)]
    stored = newest_versions(meters, *period.bounds)
    place = np.searchsorted(meters, np.concatenate([days.meter for days in stored]))
    peaks = np.concatenate([peaks_of(days.channels) for days in stored])
    peaks[np.isin(np.concatenate([days.id for days in stored]), doubted)] = 0
    lowest, highest = _extremes(place, len(meters), peaks, peaks)
    with connection.cursor() as cursor:
        cursor.execute(_SET_PEAKS, [*map(array_literal, (meters, lowest, highest)), period.first_date])
    return lowest, highest
