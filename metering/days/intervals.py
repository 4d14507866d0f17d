"""A meter-day's intervals one by one, for tables and charts."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from math import isnan

import numpy as np
from numpy.typing import NDArray

from core.catalogue.overview import Chart, Series
from core.market.time import MINUTES_A_DAY, interval_end, write_moment
from core.market.units import MICRO
from core.storage.packing import unpack
from metering.models import Delivery, MeterDay
from metering.rules.quality import CARRIED_OVER, Quality, is_estimate


@dataclass(frozen=True)
class Interval:
    day: MeterDay
    interval_end: datetime
    kwh_del: int | None
    kwh_rec: int | None
    quality: str


def intervals_of(day: MeterDay) -> list[Interval]:
    rows = zip(*(unpack(array).tolist() for array in (day.delivered, day.received, day.quality)), strict=True)
    return [
        Interval(
            day,
            interval_end(day.date, at, day.interval_minutes),
            delivered if code else None,
            received if code or received else None,
            Quality(code % CARRIED_OVER).label,
        )
        for at, (delivered, received, code) in enumerate(rows)
    ]


def drawn(values: NDArray[np.float64]) -> list[float | None]:
    """For a chart, in which NaN leaves a gap."""
    return [None if isnan(value) else value for value in values.ravel().round(3).tolist()]


def load_chart(title: str, days: Iterable[MeterDay]) -> list[Chart]:
    """Mean power, so that days of different interval lengths compare. No chart if there is no day."""
    by_date: dict[date, MeterDay] = {day.date: day for day in days}
    if not by_date:
        return []
    first = min(by_date)
    step = min(day.interval_minutes for day in by_date.values())
    lines = np.full((3, (max(by_date) - first).days + 1, MINUTES_A_DAY // step), np.nan)
    for day in by_date.values():
        quality = unpack(day.quality) % CARRIED_OVER
        to_kw = 60 / day.interval_minutes / MICRO
        delivered, received = unpack(day.delivered) * to_kw, unpack(day.received) * to_kw
        shown = [
            np.where(quality == Quality.MEASURED, delivered, np.nan),
            np.where(is_estimate(quality), delivered, np.nan),
            np.where(quality != Quality.MISSING, received, np.nan),
        ]
        lines[:, (day.date - first).days] = np.repeat(shown, day.interval_minutes // step, axis=1)
    start = write_moment(interval_end(first, 0, step))
    series = [
        Series(
            name=name,
            y=drawn(line),
            start=start,
            step_minutes=step,
            shape="dots" if name == "Estimated" else "steps",
        )
        for name, line in zip(("Delivered", "Estimated", "Received"), lines, strict=True)
        if name == "Delivered" or np.nansum(line)
    ]
    return [Chart(title, "kW", series)]


def methods_in(day: MeterDay) -> str:
    codes = np.unique(unpack(day.quality) % CARRIED_OVER)
    return ", ".join(Quality(code).label for code in codes[is_estimate(codes)].tolist())


def sources_of(day: MeterDay) -> list[Delivery | None]:
    """For each interval, the delivery that first gave it the values that it has in this version."""
    sources: list[Delivery | None] = [None] * day.intervals
    earlier = MeterDay.objects.filter(
        meter=day.meter_id, date=day.date, version__lte=day.version, interval_minutes=day.interval_minutes
    )
    earlier = earlier.select_related("delivery__upload", "delivery__sender", "delivery__person")
    for version in earlier.order_by("version"):
        codes = unpack(version.quality).tolist()
        for at, code in enumerate(codes):
            if code < CARRIED_OVER:
                sources[at] = version.delivery if code else None
    return sources
