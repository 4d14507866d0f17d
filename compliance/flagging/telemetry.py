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
from core.storage.bulk import read_bytes
from core.storage.packing import Packed, pack, unpack

_SIZE = struct.Struct("<Q")
_ONLINE, _HAS_DESIRED = 1, 2


def to_bytes(samples: Samples) -> bytes:
    import pyarrow as pa

    has_desired = samples.desired != ABSENT
    series = (samples.time % WHOLE_DAY, samples.hz, samples.mw, samples.desired * has_desired)
    arrays = [pack(np.diff(values, prepend=0)) for values in series]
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


def day_by_day(resource: Resource, first: date, last: date) -> Iterator[Samples]:
    """One day is in memory at a time."""
    days = resource.telemetry_days.filter(date__range=(first, last)).order_by("date")
    for pk, day in list(days.values_list("pk", "date")):
        yield from_bytes(read_bytes(TelemetryDay, "samples", [pk])[pk], day)
