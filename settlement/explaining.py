"""Opens a quantity down to its meter-days, and a change between runs down to its causes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
from django.db.models import QuerySet

from core.market_time import DISPATCH_INTERVALS, DISPATCH_MINUTES, say_dates, start_of, trading_day
from core.packing import Integers, unpack
from metering.approved import net_totals
from metering.models import Meter, MeterDay
from metering.rules.conversion import to_dispatch_intervals
from registry.models import Facility
from settlement.basis import basis_of
from settlement.models import Quantity, Run, RunPoint
from settlement.rules.gesq import NO_VERSION, Basis, Capacity

READING, SWITCH, PARAMETER = "reading", "switch", "parameter"


def _signs(basis: Basis, point: RunPoint, participant: int) -> Integers:
    """How each meter-day counts for a participant: 1, 0, or -1 where it comes off the utility's remainder."""
    is_grid, is_utility = basis.capacity == Capacity.UTILITY, int(participant == point.du_id)
    return np.where(is_grid, is_utility, (basis.participant == participant).astype(np.int64) - is_utility)


def _counted(point: RunPoint) -> Integers:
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
        self._place = (
            (interval_end - start_of(trading_day(interval_end))) // timedelta(minutes=DISPATCH_MINUTES) - 1
            if interval_end
            else None
        )
        self._dates = quantity.run.billing_period.dates
        self._point = quantity.run.points.get(grid_point=quantity.grid_point_id)
        basis = basis_of(self._point)
        signs = _signs(basis, self._point, quantity.participant_id)
        chosen = (signs != 0) & (True if day is None else basis.day == (day - self._dates[0]).days)
        self._basis, self._signs = basis.rows(chosen), signs[chosen]

    def __len__(self) -> int:
        return len(self._signs)

    def __iter__(self) -> Iterator[Part]:
        for start in range(0, len(self), 1000):
            yield from self[start : start + 1000]

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, int):
            return self[index : index + 1][0]
        basis, counted = self._basis.rows(index), _counted(self._point)
        days = MeterDay.objects.select_related("delivery__upload").in_bulk(basis.version.tolist())
        meters, facilities = (
            Meter.objects.in_bulk(basis.meter.tolist()),
            Facility.objects.in_bulk(basis.facility.tolist()),
        )
        parts = []
        for at, sign in enumerate(self._signs[index].tolist()):
            version, day = days.get(int(basis.version[at])), int(basis.day[at])
            if version is None:
                kwh = None
            else:
                flow = counted[day] if basis.capacity[at] == Capacity.UTILITY else _net_flow(version)
                kwh = sign * int(flow.sum() if self._place is None else flow[self._place])
            parts.append(
                Part(
                    self._dates[day],
                    facilities.get(int(basis.facility[at])),
                    meters.get(int(basis.meter[at])),
                    version,
                    kwh,
                )
            )
        return parts


def _net_flow(version: MeterDay) -> Integers:
    delivered, received = to_dispatch_intervals(
        np.array([unpack(version.delivered), unpack(version.received)])
    )
    flow: Integers = delivered - received
    return flow


@dataclass
class Cause:
    change: "Change"
    cause: str
    sein: str
    dates: list[date] = field(default_factory=list)
    kwh_change: int = 0

    @property
    def days(self) -> str:
        return say_dates(sorted(self.dates))


@dataclass(frozen=True)
class Change:
    run: Run
    earlier: Run
    participant: str
    grid_sein: str
    ids: tuple[int, int]
    kwh_before: int
    kwh: int

    @property
    def kwh_change(self) -> int:
        return self.kwh - self.kwh_before

    @property
    def why(self) -> str:
        return ", ".join(sorted({cause.cause for cause in self.causes}))

    def _contributions(self, run: Run) -> dict[tuple[int, int], tuple[int, int, int | None]]:
        """By meter and day: how it counts, its version and, for the grid meter, its counted energy."""
        point = run.points.filter(grid_point=self.ids[1]).first()
        if point is None:
            return {}
        basis, counted = basis_of(point), _counted(point).sum(axis=1).tolist()
        columns = (basis.meter, basis.day, _signs(basis, point, self.ids[0]), basis.version, basis.capacity)
        return {
            (meter, day): (sign, version, counted[day] if capacity == Capacity.UTILITY else None)
            for meter, day, sign, version, capacity in zip(
                *(column.tolist() for column in columns), strict=True
            )
            if sign
        }

    @cached_property
    def causes(self) -> list[Cause]:
        """They add up to the change."""
        before, after, nothing = (
            self._contributions(self.earlier),
            self._contributions(self.run),
            (0, NO_VERSION, None),
        )
        differing = {
            key: (before.get(key, nothing), after.get(key, nothing))
            for key in before.keys() | after.keys()
            if before.get(key) != after.get(key)
        }
        ids = np.array([side[1] for sides in differing.values() for side in sides], np.int64)
        totals, dates = (
            dict(zip(ids.tolist(), net_totals(ids).tolist(), strict=True)),
            self.run.billing_period.dates,
        )
        seins = dict(Meter.objects.filter(pk__in={meter for meter, _ in differing}).values_list("pk", "sein"))
        found: dict[tuple[str, int], Cause] = {}
        for (meter, day), (old, new) in sorted(differing.items()):
            was, now = (
                sign * (totals[version] if counted is None else counted)
                for sign, version, counted in (old, new)
            )
            if now != was:
                kind = SWITCH if old[0] != new[0] else READING if old[1] != new[1] else PARAMETER
                cause = found.setdefault((kind, meter), Cause(self, kind, seins[meter]))
                cause.dates.append(dates[day])
                cause.kwh_change += now - was
        return list(found.values())


def changes(quantities: QuerySet[Quantity], run: Run) -> list[Change]:
    """Among some quantities, the pairs whose total differs from the run before. A period's first run has none."""
    earlier = (
        Run.objects.filter(period=run.period, number__lt=run.number, published_at__isnull=False)
        .order_by("number")
        .last()
    )
    if earlier is None:
        return []
    totals: dict[tuple[str, str, int, int], dict[int, int]] = defaultdict(dict)
    columns = ("participant__code", "grid_point__sein", "participant", "grid_point", "run", "kwh")
    for code, sein, participant, point, pk, kwh in quantities.filter(run__in=[earlier, run]).values_list(
        *columns
    ):
        totals[code, sein, participant, point][pk] = kwh
    pairs = (
        Change(
            run, earlier, code, sein, (participant, point), by_run.get(earlier.pk, 0), by_run.get(run.pk, 0)
        )
        for (code, sein, participant, point), by_run in sorted(totals.items())
    )
    return [change for change in pairs if change.kwh_change]
