"""A day of samples as stored bytes.

Five arrays in the format of `core.storage.packing`, each after its length: the steps in time from midnight, those in
frequency, output and desired output, and the states. The whole is a Zstandard frame, after its unpacked size.
"""

import struct
from collections.abc import Iterator
from datetime import date

import numpy as np

from compliance.models import Resource, TelemetryDay
from compliance.rules.grid import ABSENT, WHOLE_DAY
from compliance.rules.samples import Samples
from core.market.time import day_number
from core.storage.batch import together
from core.storage.bulk import read_cells
from core.storage.packing import Integers, Packed, pack, unpack

_SIZE = struct.Struct("<Q")
_ONLINE, _HAS_DESIRED = 1, 2


def _steps(values: Integers, start: int = 0) -> Integers:
    steps = np.empty_like(values)
    steps[:1] = values[:1] - start
    np.subtract(values[1:], values[:-1], out=steps[1:])
    return steps


def to_bytes(samples: Samples) -> bytes:
    import pyarrow as pa

    has_desired = samples.desired != ABSENT
    midnight = int(samples.time[:1].sum()) // WHOLE_DAY * WHOLE_DAY
    series = (samples.hz, samples.mw, samples.desired * has_desired)
    arrays = [pack(_steps(samples.time, midnight)), *(pack(_steps(values)) for values in series)]
    arrays.append(pack(samples.online * _ONLINE + has_desired * _HAS_DESIRED))
    body = b"".join(_SIZE.pack(len(array)) + array for array in arrays)
    return _SIZE.pack(len(body)) + bytes(pa.compress(body, "zstd", asbytes=True))


def from_bytes(stored: Packed, day: date) -> Samples:
    import pyarrow as pa

    content = bytes(stored)
    body = pa.decompress(content[_SIZE.size :], _SIZE.unpack_from(content)[0], "zstd", asbytes=True)
    arrays = []
    at = 0
    while at < len(body):
        start = at + _SIZE.size
        at = start + _SIZE.unpack_from(body, at)[0]
        arrays.append(unpack(body[start:at]))
    time, hz, mw, desired = (steps.cumsum(out=steps) for steps in arrays[:4])
    desired[arrays[4] & _HAS_DESIRED == 0] = ABSENT
    return Samples(time + day_number(day) * WHOLE_DAY, hz, mw, desired, arrays[4] & _ONLINE > 0)


def _dates(resources: list[int], first: date, last: date) -> dict[int, list[date]]:
    days = TelemetryDay.objects.filter(resource__in=resources, date__range=(first, last)).order_by("date")
    dates: dict[int, list[date]] = {pk: [] for pk in resources}
    for pk, day in days.values_list("resource", "date"):
        dates[pk].append(day)
    return dates


def stored_on(resource: Resource, day: date) -> Iterator[Samples]:
    """The day's samples, if it has any."""
    query = f"SELECT samples FROM {TelemetryDay._meta.db_table} WHERE resource_id = %(id)s AND date = %(day)s"
    return (from_bytes(stored, day) for (stored,) in read_cells(query, {"id": resource.pk, "day": day}))


def day_by_day(resource: Resource, first: date, last: date) -> Iterator[Samples]:
    """One day is in memory at a time."""
    for day in together(_dates, resource.pk, first, last):
        yield from stored_on(resource, day)
