"""Writes what was computed at a grid point."""

import struct
from collections.abc import Sequence
from datetime import date

import numpy as np

from core.storage.bulk import Values, copy_rows
from core.storage.packing import pack, pack_rows
from settlement.engine.result import Result
from settlement.models import FacilityQuantity, Quantity, RunPoint
from settlement.rules.gesq import Share

# PostgreSQL's numbers for these types, and the day from which it counts.
_VARCHAR, _DATE = 1043, 1082
_EPOCH = date(2000, 1, 1)


def capacities_of(share: Share) -> list[str]:
    return [capacity.name.lower() for capacity in sorted(share.capacities)]


def incomplete_dates_of(share: Share, dates: Sequence[date]) -> list[date]:
    return [dates[day] for day in np.flatnonzero(share.is_incomplete).tolist()]


def injection_of(result: Result) -> tuple[int, int]:
    """What did not count: in how many intervals, and its micro-kWh."""
    against = result.grid_flow[result.grid_flow != result.counted_flow]
    return len(against), -int(against.sum())


def store(point: RunPoint, result: Result) -> None:
    whose = {"run": point.run_id, "grid_point": point.grid_point_id}
    dates = point.run.billing_period.dates
    shares = list(result.shares.values())
    intervals = np.array([share.intervals.ravel() for share in shares])
    columns: dict[str, Values] = {
        **whose,
        "participant": np.array(list(result.shares)),
        "kwh": intervals.sum(axis=1),
        "negative_intervals": np.array([share.negative_intervals for share in shares]),
        "capacities": [_texts(capacities_of(share)) for share in shares],
        "incomplete_dates": [_dates(incomplete_dates_of(share, dates)) for share in shares],
        "intervals": pack_rows(intervals),
    }
    copy_rows(Quantity, len(shares), columns)
    copy_rows(FacilityQuantity, len(result.facilities["kwh"]), {**whose, **result.facilities})
    point.counted_flow = pack(result.counted_flow.ravel())
    point.injection_intervals, point.injection_kwh = injection_of(result)
    point.save(update_fields=["counted_flow", "injection_intervals", "injection_kwh"])


def _texts(texts: Sequence[str]) -> bytes:
    return _array(_VARCHAR, [text.encode() for text in texts])


def _dates(dates: Sequence[date]) -> bytes:
    return _array(_DATE, [struct.pack(">i", (day - _EPOCH).days) for day in dates])


def _array(kind: int, items: Sequence[bytes]) -> bytes:
    """As binary COPY takes it: one dimension, no nulls, counted from 1."""
    head = struct.pack(">5i", 1, 0, kind, len(items), 1)
    return head + b"".join(struct.pack(">i", len(item)) + item for item in items)
