"""Opens a quantity down to its meter-days."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import overload

import numpy as np

from core.market.time import DISPATCH_INTERVALS, trading_day
from core.storage.packing import Integers, unpack
from metering.models import Meter, MeterDay
from metering.rules.conversion import dispatch_position, to_dispatch_intervals
from registry.models import Facility
from settlement.engine.basis import basis_of
from settlement.models import Quantity, RunPoint
from settlement.rules.gesq import Basis, Capacity


def signs(basis: Basis, point: RunPoint, participant: int) -> Integers:
    """How each meter-day counts for a participant: 1, 0, or -1 where it comes off the utility's remainder."""
    is_grid, is_utility = basis.capacity == Capacity.UTILITY, int(participant == point.du_id)
    return np.where(is_grid, is_utility, (basis.participant == participant).astype(np.int64) - is_utility)


def counted_flow(point: RunPoint) -> Integers:
    return unpack(point.counted_flow or b"").reshape(-1, DISPATCH_INTERVALS)


@dataclass(frozen=True)
class Part:
    date: date
    facility: Facility | None
    meter: Meter | None
    version: MeterDay | None
    # What it adds to the quantity.
    kwh: int | None


class Working(Sequence[Part]):
    """The meter-days behind a quantity's period, day or interval. They add up to it. Only those asked for are read."""

    def __init__(
        self, quantity: Quantity, *, day: date | None = None, interval_end: datetime | None = None
    ) -> None:
        day = trading_day(interval_end) if interval_end else day
        self._place = dispatch_position(interval_end) if interval_end else None
        self._dates = quantity.run.billing_period.dates
        self._point = quantity.run.points.get(grid_point=quantity.grid_point_id)
        basis = basis_of(self._point)
        counts = signs(basis, self._point, quantity.participant_id)
        chosen = counts != 0
        if day:
            chosen &= basis.day == (day - self._dates[0]).days
        self._basis, self._signs = basis.rows(chosen), counts[chosen]

    def __len__(self) -> int:
        return len(self._signs)

    def __iter__(self) -> Iterator[Part]:
        for start in range(0, len(self), 1000):
            yield from self[start : start + 1000]

    @overload
    def __getitem__(self, index: int) -> Part: ...
    @overload
    def __getitem__(self, index: slice) -> list[Part]: ...
    def __getitem__(self, index: int | slice) -> Part | list[Part]:
        if isinstance(index, int):
            return self[index : index + 1][0]
        basis = self._basis.rows(index)
        counted = counted_flow(self._point)
        days = MeterDay.objects.select_related("delivery__upload").in_bulk(basis.version.tolist())
        meters = Meter.objects.in_bulk(basis.meter.tolist())
        facilities = Facility.objects.in_bulk(basis.facility.tolist())
        parts = []
        for at, sign in enumerate(self._signs[index].tolist()):
            version, day = days.get(int(basis.version[at])), int(basis.day[at])
            if version is None:
                kwh = None
            else:
                flow = counted[day] if basis.capacity[at] == Capacity.UTILITY else _net_flow(version)
                kwh = sign * int(flow.sum() if self._place is None else flow[self._place])
            facility, meter = facilities.get(int(basis.facility[at])), meters.get(int(basis.meter[at]))
            parts.append(Part(self._dates[day], facility, meter, version, kwh))
        return parts


def _net_flow(day: MeterDay) -> Integers:
    delivered, received = to_dispatch_intervals(np.array([unpack(day.delivered), unpack(day.received)]))
    return np.asarray(delivered - received)
