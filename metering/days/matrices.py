"""Meter-days as matrices, and reading many at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from core.market.time import MINUTES_A_DAY
from core.storage.bulk import array_literal, covering, read_cells, read_integers
from core.storage.packing import HEADER_SIZE, Integers, unpack_joined
from metering.rules.quality import Channels

# Keeps a read of three months of five-minute readings near 100 MB.
METERS_AT_ONCE = 200
_DAY_BITS = 20
_KEY = np.dtype([("id", ">i8"), ("meter", ">i8"), ("day", ">i4"), ("version", ">i4")])
_READ = """
SELECT string_agg(int8send(id) || int8send(meter_id) || int4send(date - '1970-01-01') || int4send(version), ''),
    string_agg(delivered, ''), string_agg(received, ''), string_agg(quality, '')
FROM metering_meterday WHERE meter_id = ANY(%(meters)s::bigint[]) AND date BETWEEN %(first)s AND %(last)s
GROUP BY substr(delivered, 1, %(header)s), substr(received, 1, %(header)s), substr(quality, 1, %(header)s)
"""


def day_keys(meter: NDArray[np.integer], day: NDArray[np.integer]) -> Integers:
    """One number for each meter-day, in the order of meter and then day."""
    return (meter.astype(np.int64) << _DAY_BITS) + day


def distinct_days(
    meter: NDArray[np.integer], day: NDArray[np.integer]
) -> tuple[Integers, Integers, Integers]:
    """The meters and days of the different meter-days, in order, and each row's place among them."""
    # A day's rows mostly stand together, so only the first of each run is sorted.
    starts = np.flatnonzero(np.concatenate([[True], (meter[1:] != meter[:-1]) | (day[1:] != day[:-1])]))
    keys = day_keys(meter[starts], day[starts])
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    rows, lengths = starts[firsts], np.diff(starts, append=len(day))
    return meter[rows].astype(np.int64), day[rows].astype(np.int64), places.repeat(lengths)


@dataclass(frozen=True)
class Days:
    """Meter-days of one interval length."""

    meter: Integers
    # Days since 1970.
    day: Integers
    interval_minutes: int
    channels: Channels

    def rows(self, chosen: np.ndarray) -> "Days":
        return Days(self.meter[chosen], self.day[chosen], self.interval_minutes, self.channels.rows(chosen))


@dataclass(frozen=True)
class StoredDays(Days):
    id: Integers
    version: Integers


def figures_of(
    meters: Integers | Sequence[int] | None,
    first_date: date,
    last_date: date,
    *more: str,
    where: str = "true",
) -> Integers:
    """A row for each version, in order: its meter, day and id, then `more`, which are SQL for whole numbers."""
    columns = [f"(meter_id << {_DAY_BITS}) + (date - '1970-01-01')", "id", *more]
    rows = read_integers(
        f"SELECT {', '.join(f'({column})::bigint' for column in columns)} FROM metering_meterday"
        f" WHERE date BETWEEN %(first)s AND %(last)s AND {where}"
        + ("" if meters is None else f" AND {covering('meter_id', meters)}"),
        {"first": first_date, "last": last_date},
        len(columns),
    )
    if meters is not None:
        rows = rows[np.isin(rows[:, 0] >> _DAY_BITS, meters)]
    # Versions are written one after another, so the last has the highest id.
    rows = rows.take(np.lexsort((rows[:, 1], rows[:, 0])), axis=0)
    return np.column_stack([rows[:, 0] >> _DAY_BITS, rows[:, 0] & 2**_DAY_BITS - 1, rows[:, 1:]])


def is_last_of_day(rows: Integers) -> NDArray[np.bool_]:
    """Of rows from `figures_of`."""
    return np.diff(day_keys(rows[:, 0], rows[:, 1]), append=-1).astype(bool)


def newest_versions(meters: Integers | Sequence[int], first_date: date, last_date: date) -> list[StoredDays]:
    """In groups that are packed alike, and in no order."""
    if not len(meters):
        return []
    given = {"meters": array_literal(meters), "first": first_date, "last": last_date, "header": HEADER_SIZE}
    groups = [(np.frombuffer(keys, _KEY), arrays) for keys, *arrays in read_cells(_READ, given)]
    if not groups:
        return []
    every = np.concatenate([keys for keys, _ in groups])
    key = day_keys(every["meter"], every["day"])
    order = np.lexsort((every["version"], key))
    is_newest = np.empty(len(every), bool)
    is_newest[order] = np.append(np.diff(key[order]) != 0, True)

    found = []
    start = 0
    for keys, arrays in groups:
        chosen = is_newest[start : start + len(keys)]
        start += len(keys)
        if chosen.any():
            channels = Channels(*map(unpack_joined, arrays))
            minutes = MINUTES_A_DAY // channels.quality.shape[1]
            newest = channels if chosen.all() else channels.rows(chosen)
            numbers = {name: keys[name][chosen].astype(np.int64) for name in _KEY.names or ()}
            found.append(StoredDays(interval_minutes=minutes, channels=newest, **numbers))
    return found
