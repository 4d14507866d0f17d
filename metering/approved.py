"""What settlement may use: each meter-day's last approved version."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from core.bulk import array_literal, read_integers
from core.packing import Integers


def approved_versions(
    first_date: date, last_date: date, *, not_from: Sequence[int] = (), first: bool = False
) -> Integers:
    """Rows of meter id, day number and version id.

    `not_from` names deliveries to pass over, and `first` asks for the earliest.
    """
    return read_integers(
        # Versions are written one after another, so the last has the highest id.
        f"SELECT meter_id, (date - '1970-01-01')::bigint, {'min' if first else 'max'}(id) FROM metering_meterday"
        " JOIN metering_approval ON meter_day_id = id"
        " WHERE date BETWEEN %(first)s AND %(last)s AND delivery_id <> ALL(%(not_from)s::bigint[])"
        " GROUP BY meter_id, date",
        {"first": first_date, "last": last_date, "not_from": array_literal(not_from)},
        columns=3,
    )


def net_totals(ids: Integers) -> Integers:
    """Delivered less received micro-kWh of each version, and 0 for an id of 0."""
    found = read_integers(
        "SELECT id, kwh_del - kwh_rec FROM metering_meterday WHERE id = ANY(%(ids)s::bigint[]) UNION ALL "
        "SELECT 0, 0 ORDER BY 1",
        {"ids": array_literal(ids)},
        columns=2,
    )
    return np.take(found[:, 1], np.searchsorted(found[:, 0], ids))
