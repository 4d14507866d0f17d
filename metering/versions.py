"""Reads and writes meter-days in bulk. Callers that write hold the lock named METER_DATA."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db import connection

from core.bulk import array_literal, copy_rows, read_cells
from core.locks import lock_until_commit
from core.market_time import MINUTES_A_DAY, BillingPeriod, day_number, day_of_number
from core.packing import HEADER_SIZE, Integers, pack_rows, unpack_joined, unpack_rows
from metering.models import Delivery, MeterDay
from metering.rules.quality import CARRIED_OVER, Channels, Quality, first_version, next_version

METER_DATA = "meter data"


def lock_meters_and_registry() -> None:
    """Always in this order, so that a wait for a long import never holds up the registry."""
    lock_until_commit(METER_DATA)
    lock_until_commit("registry")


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


def unpacked(rows: Sequence[Sequence[Any]], interval_minutes: int) -> Channels:
    """From rows that end with the delivered, received and quality arrays."""
    return Channels(
        *(unpack_rows([row[at] for row in rows], MINUTES_A_DAY // interval_minutes) for at in (-3, -2, -1))
    )


def store(days: Days, delivery: Delivery) -> int:
    """Lay values over the stored ones, as a new version of each day that they change. Returns how many."""
    if not len(days.day):
        return 0
    newest = _newest(days)
    keys = zip(days.meter.tolist(), days.day.tolist(), strict=True)
    found = [newest.get(key) for key in keys] if newest else []
    version = np.array([row[2] + 1 if row else 1 for row in found] or [1] * len(days.day))
    # Values at another interval length cannot be joined, so the new ones stand alone.
    joined = [at for at, row in enumerate(found) if row and row[3] == days.interval_minutes]

    merged = first_version(days.channels)
    is_new = np.asarray(merged.quality.any(axis=1) | merged.received.any(axis=1))
    if joined:
        stored = unpacked([row for at in joined if (row := found[at])], days.interval_minutes)
        later, is_new[joined] = next_version(stored, days.channels.rows(np.array(joined)))
        merged = Channels(merged.delivered, merged.received, merged.quality.copy())
        for name, matrix in vars(merged).items():
            matrix[joined] = getattr(later, name)
    if not is_new.all():
        merged = merged.rows(is_new)
    quality = merged.quality.astype(np.int8) % CARRIED_OVER
    columns = {
        "meter": days.meter[is_new],
        "date": days.day[is_new],
        "version": version[is_new],
        "delivery": delivery.pk,
        "interval_minutes": days.interval_minutes,
        "kwh_del": merged.delivered.sum(axis=1),
        "kwh_rec": merged.received.sum(axis=1),
        "intervals_missing": np.count_nonzero(quality == Quality.MISSING.value, axis=1),
        "intervals_estimated": np.count_nonzero(quality > Quality.MEASURED.value, axis=1),
    }
    copy_rows(
        MeterDay, len(quality), columns | {name: pack_rows(matrix) for name, matrix in vars(merged).items()}
    )
    _summarise(days.meter[is_new], days.day[is_new], quality.all(axis=1))
    return len(quality)


def _summarise(meter: Integers, day: Integers, is_complete: Any) -> None:
    """Keep MeterPeriod in step with new versions."""
    dates, at = np.unique(day, return_inverse=True)
    first = np.array(
        [day_number(BillingPeriod.containing(day_of_number(each)).first_date) for each in dates], np.int64
    )[at]
    keys, group = np.unique(meter * 2**20 + first, return_inverse=True)
    present, complete = np.zeros((2, len(keys)), np.int64)
    np.bitwise_or.at(present, group, 1 << (day - first))
    np.bitwise_or.at(complete, group, is_complete << (day - first))
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO metering_meterperiod AS old (meter_id, first_date, present, complete, approved, usable)"
            " SELECT meter, date '1970-01-01' + first, present, complete, 0, 0"
            " FROM unnest(%s::bigint[], %s::int[], %s::int[], %s::int[]) AS new (meter, first, present, complete)"
            " ON CONFLICT (first_date, meter_id) DO UPDATE SET present = old.present | excluded.present,"
            " complete = (old.complete & ~excluded.present) | excluded.complete, approved = old.approved & "
            "~excluded.present",
            [array_literal(values) for values in (*np.divmod(keys, 2**20), present, complete)],
        )


def _newest(days: Days) -> dict[tuple[int, int], tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT DISTINCT ON (meter_id, date)"
            " meter_id, date - '1970-01-01', version, interval_minutes, delivered, received, quality"
            " FROM metering_meterday WHERE meter_id = ANY(%s::bigint[]) AND date BETWEEN %s AND %s"
            " ORDER BY meter_id, date, version DESC",
            [
                array_literal(np.unique(days.meter)),
                day_of_number(days.day.min()),
                day_of_number(days.day.max()),
            ],
        )
        return {row[:2]: row for row in cursor.fetchall()}


def energy_of(ids: Integers) -> list[tuple[Integers, Integers, Integers]]:
    """Some versions, in groups that are packed alike: their ids, and their delivered and received matrices."""
    groups = read_cells(
        "SELECT string_agg(int8send(id), ''), string_agg(delivered, ''), string_agg(received, '')"
        " FROM metering_meterday WHERE id = ANY(%(ids)s::bigint[])"
        " GROUP BY substr(delivered, 1, %(header)s), substr(received, 1, %(header)s)",
        {"ids": array_literal(ids), "header": HEADER_SIZE},
    )
    return [
        (np.frombuffer(own, ">i8").astype(np.int64), unpack_joined(delivered), unpack_joined(received))
        for own, delivered, received in groups
    ]
