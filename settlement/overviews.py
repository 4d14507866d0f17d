"""Headline figures and charts of quantities."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from django.db.models import QuerySet, Sum

from core.charts import Banner, Chart, Figure, Overview, Series
from core.market_time import DISPATCH_INTERVALS, DISPATCH_MINUTES, interval_end, say_dates, write_moment
from core.packing import Integers, unpack
from core.units import MICRO, about_kwh
from settlement.models import Quantity, Total

MOST_LINES, MOST_FINE_LINES = 6, 3
TO_KW = 60 // DISPATCH_MINUTES


def _largest(rows: QuerySet[Any], key: str) -> list[Any]:
    """The rows of as many of the largest as get a line."""
    sizes = rows.order_by().values_list(key).annotate(size=Sum("kwh")).order_by("-size", key)
    return list(rows.filter(**{f"{key}__in": [pk for pk, _ in sizes[:MOST_LINES]]}))


def run_overview(totals: QuerySet[Total], quantities: QuerySet[Quantity]) -> Overview:
    """For one run's rows of one participant, or of all."""
    if whole := list(totals.filter(participant=None)):
        return _overview(whole, _largest(totals.exclude(participant=None), "participant"))
    return _overview(list(totals), _largest(quantities, "grid_point"))


def quantities_overview(quantities: Sequence[Quantity]) -> Overview:
    """For a few quantities of one run."""
    return _overview(quantities, quantities)


def _overview(whole: Sequence[Quantity | Total], parts: Sequence[Any]) -> Overview:
    """A line for each participant, or for each grid point of a single one."""
    if not whole:
        return Overview()
    run, dates = whole[0].run, whole[0].run.billing_period.dates
    is_one_party = isinstance(parts[0], Quantity) and len({row.participant_id for row in parts}) == 1
    lines: dict[str, Integers] = defaultdict(lambda: np.zeros(len(dates) * DISPATCH_INTERVALS, np.int64))
    for row in parts:
        lines[str(row.grid_point if is_one_party else row.participant)] += unpack(row.intervals)
    total = np.sum([unpack(row.intervals) for row in whole], axis=0)
    by_size = sorted(lines, key=lambda name: -int(lines[name].sum()))
    if len(by_size) > MOST_LINES or not np.array_equal(total, sum(lines.values())):
        lines["All others"] = total - sum(lines[name] for name in by_size[: MOST_LINES - 1])
        by_size = [*by_size[: MOST_LINES - 1], "All others"]

    # More lines would hide one another at five minutes.
    is_fine = is_one_party and len(by_size) <= MOST_FINE_LINES
    step = DISPATCH_MINUTES if is_fine else 60
    series = [
        Series(
            name=name,
            y=(lines[name].reshape(-1, step // DISPATCH_MINUTES).sum(axis=1) / MICRO).round(3).tolist(),
            start=write_moment(interval_end(dates[0], 0, step)),
            step_minutes=step,
        )
        for name in by_size
    ]
    peak_day, peak_at = divmod(int(total.argmax()), DISPATCH_INTERVALS)
    peak = interval_end(dates[peak_day], peak_at)
    incomplete = sorted({day for row in whole for day in row.incomplete_dates})
    return Overview(
        banners=[Banner(f"Incomplete on {say_dates(incomplete)}: some meter data was not approved.")]
        * bool(incomplete),
        figures=[
            Figure("Energy", about_kwh(int(total.sum())), f"{dates[0]:%d %b} to {dates[-1]:%d %b %Y}"),
            Figure(
                "Peak",
                about_kwh(int(total.max()) * TO_KW).removesuffix("h"),
                f"Interval ending {peak:%d %b, %H:%M}",
            ),
            Figure(
                "Run",
                run.kind.capitalize(),
                f"Number {run.number} of this period",
                url=run.get_absolute_url(),
            ),
        ],
        charts=[Chart("Quantities", "kWh in five minutes" if is_fine else "kWh in an hour", series)],
    )
