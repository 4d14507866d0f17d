"""What settlement may use: each meter-day's last approved version that is not retracted."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray

from core.storage.bulk import array_literal, covering, read_integers
from core.storage.packing import Integers
from metering.days.matrices import figures_of, is_last_of_day
from metering.models import Approval, Retraction


def approved_versions(
    first_date: date, last_date: date, *, not_from: Sequence[int] = (), first: bool = False
) -> Integers:
    """Rows of meter id, day number and version id.

    `not_from` names deliveries to pass over, and `first` asks for the earliest.
    """
    condition = f"delivery_id <> ALL('{array_literal(not_from)}'::bigint[])"
    return _approved(figures_of(None, first_date, last_date, where=condition), first=first)


def approved_corrections(first_date: date, last_date: date) -> Integers:
    """Like `approved_versions`, of the meter-days at which that is not the first version."""
    return _approved(figures_of(None, first_date, last_date, where="version > 1"))


def approved_versions_of(meters: Sequence[int], first_date: date, last_date: date) -> Integers:
    return _approved(figures_of(meters, first_date, last_date))


def has_row(model: type[Approval | Retraction], versions: Integers) -> NDArray[np.bool_]:
    """Asked apart, since a join's plan would rest on statistics that a month's load has just outdated."""
    query = f"SELECT meter_day_id FROM {model._meta.db_table} WHERE {covering('meter_day_id', versions)}"
    return np.isin(versions, read_integers(query, {}, columns=1))


def _approved(rows: Integers, *, first: bool = False) -> Integers:
    rows = rows[has_row(Approval, rows[:, 2]) & ~has_row(Retraction, rows[:, 2])]
    if first:
        return rows[np.roll(is_last_of_day(rows), 1)]
    return rows[is_last_of_day(rows)]


def net_totals(ids: Integers) -> Integers:
    """Delivered less received micro-kWh of each version, and 0 for an id of 0."""
    found = read_integers(
        "SELECT id, kwh_del - kwh_rec FROM metering_meterday WHERE id = ANY(%(ids)s::bigint[]) UNION ALL "
        "SELECT 0, 0 ORDER BY 1",
        {"ids": array_literal(ids)},
        columns=2,
    )
    return np.take(found[:, 1], np.searchsorted(found[:, 0], ids))
