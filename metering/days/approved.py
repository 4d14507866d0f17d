"""What settlement may use: each meter-day's last approved version that is not retracted."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from core.storage.bulk import array_literal, read_cells, read_integers
from core.storage.packing import Integers

# More than any day's number.
_DAYS = 2**20


def approved_versions(
    first_date: date, last_date: date, *, not_from: Sequence[int] = (), first: bool = False
) -> Integers:
    """Rows of meter id, day number and version id.

    `not_from` names deliveries to pass over, and `first` asks for the earliest.
    """
    return _approved(first_date, last_date, "delivery_id <> ALL(%(ids)s::bigint[])", not_from, first=first)


def approved_corrections(first_date: date, last_date: date) -> Integers:
    """Like `approved_versions`, of the meter-days at which that is not the first version."""
    return _approved(first_date, last_date, "version > 1", ())


def approved_versions_of(meters: Sequence[int], first_date: date, last_date: date) -> Integers:
    return _approved(first_date, last_date, "meter_id = ANY(%(ids)s::bigint[])", meters)


def _approved(
    first_date: date, last_date: date, condition: str, ids: Sequence[int], *, first: bool = False
) -> Integers:
    # Two long values travel, and are grouped here, in half the time that rows would take.
    found = read_cells(
        "SELECT string_agg(int8send(meter_id * %(days)s + (date - '1970-01-01')), ''), string_agg(int8send(id), '')"
        " FROM metering_meterday JOIN metering_approval ON meter_day_id = id"
        " AND NOT EXISTS (SELECT FROM metering_retraction r WHERE r.meter_day_id = metering_meterday.id)"
        f" WHERE date BETWEEN %(first)s AND %(last)s AND {condition} HAVING count(*) > 0",
        {"days": _DAYS, "first": first_date, "last": last_date, "ids": array_literal(ids)},
    )
    if not found:
        return np.empty((0, 3), np.int64)
    keys, versions = (np.frombuffer(cell, ">i8").astype(np.int64) for cell in found[0])
    order = np.argsort(keys)
    keys = keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    # Versions are written one after another, so the last has the highest id.
    chosen = (np.minimum if first else np.maximum).reduceat(versions[order], starts)
    return np.column_stack([*np.divmod(keys[starts], _DAYS), chosen])


def net_totals(ids: Integers) -> Integers:
    """Delivered less received micro-kWh of each version, and 0 for an id of 0."""
    found = read_integers(
        "SELECT id, kwh_del - kwh_rec FROM metering_meterday WHERE id = ANY(%(ids)s::bigint[]) UNION ALL "
        "SELECT 0, 0 ORDER BY 1",
        {"ids": array_literal(ids)},
        columns=2,
    )
    return np.take(found[:, 1], np.searchsorted(found[:, 0], ids))
