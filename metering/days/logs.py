"""Reads and writes MeterLog in bulk. Callers that write hold the lock on meter data."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from django.db import connection

from core.market.time import day_of_number
from core.storage.bulk import array_literal, copy_rows
from core.storage.packing import Integers, pack_rows, unpack
from metering.models import MeterLog

# By meter and day number: the packed statuses and register.
Logs = dict[tuple[int, int], tuple[bytes, bytes]]
# Stands for an interval of which a file says nothing.
NO_STATUS = -1


@dataclass(frozen=True)
class DayLogs:
    """Meter-days of one interval length, each with a row of statuses and a packed register."""

    meter: Integers
    day: Integers
    statuses: Integers
    registers: Sequence[bytes]


def logs_of(meters: Integers | Sequence[int], first_date: date, last_date: date) -> Logs:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT meter_id, date - '1970-01-01', statuses, register FROM metering_meterlog"
            " WHERE meter_id = ANY(%s::bigint[]) AND date BETWEEN %s AND %s",
            [array_literal(meters), first_date, last_date],
        )
        return {(meter, day): (bytes(words), bytes(register)) for meter, day, words, register in cursor}


def store(logs: DayLogs) -> Logs:
    """Lay the statuses over the stored ones. Returns the days as they are afterwards."""
    meter, day = logs.meter, logs.day
    statuses = logs.statuses.copy()
    registers = list(logs.registers)
    keys = list(zip(meter.tolist(), day.tolist(), strict=True))
    stored = logs_of(np.unique(meter), day_of_number(day.min()), day_of_number(day.max()))
    replaced = [row for row, key in enumerate(keys) if key in stored]
    for row in replaced:
        words, register = stored[keys[row]]
        is_silent = statuses[row] == NO_STATUS
        if is_silent.any() and len(before := unpack(words)) == len(is_silent):
            statuses[row, is_silent] = before[is_silent]
            registers[row] = registers[row] or register
    with connection.cursor() as cursor:
        cursor.execute(
            "DELETE FROM metering_meterlog USING unnest(%s::bigint[], %s::int[]) AS old (meter, day)"
            " WHERE meter_id = meter AND date = date '1970-01-01' + day",
            [array_literal(meter[replaced]), array_literal(day[replaced])],
        )
    packed = pack_rows(np.maximum(statuses, 0))
    copy_rows(MeterLog, len(day), {"meter": meter, "date": day, "statuses": packed, "register": registers})
    return dict(zip(keys, zip(packed, registers, strict=True), strict=True))
