"""What settlement may use: each meter-day's last approved version."""

from collections.abc import Sequence
from datetime import date

from core.bulk import array_literal, read_integers
from core.packing import Integers


def approved_versions(first_date: date, last_date: date, *, not_from: Sequence[int] = ()) -> Integers:
    """Rows of meter id, day number and version id. `not_from` names deliveries to pass over."""
    return read_integers(
        # Versions are written one after another, so the last has the highest id.
        "SELECT meter_id, (date - '1970-01-01')::bigint, max(id) FROM metering_meterday"
        " JOIN metering_approval ON meter_day_id = id"
        " WHERE date BETWEEN %(first)s AND %(last)s AND delivery_id <> ALL(%(not_from)s::bigint[])"
        " GROUP BY meter_id, date",
        {"first": first_date, "last": last_date, "not_from": array_literal(not_from)},
        columns=3,
    )
