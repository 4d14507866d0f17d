"""Headline figures and charts of quantities."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from core.charts import Banner, Chart, Figure, Overview, Series
from core.market_time import DISPATCH_INTERVALS, DISPATCH_MINUTES, interval_end, say_dates, write_moment
from core.packing import Integers, unpack
from core.units import MICRO, about_kwh
from settlement.models import Quantity

MOST_LINES = 6
TO_KW = 60 // DISPATCH_MINUTES


def quantities_overview(quantities: Sequence[Quantity]) -> Overview:
    """For quantities of one run: a line for each participant, or for each grid point of a single one."""
    if not quantities:
        return Overview()
    run, dates = quantities[0].run, quantities[0].run.billing_period.dates
    is_one_party = len({row.participant_id for row in quantities}) == 1
    lines: dict[str, Integers] = defaultdict(lambda: np.zeros(len(dates) * DISPATCH_INTERVALS, np.int64))
    for row in quantities:
        lines[str(row.grid_point if is_one_party else row.participant)] += unpack(row.intervals)
    total = np.sum(list(lines.values()), axis=0)
    by_size = sorted(lines, key=lambda name: -int(lines[name].sum()))
    if len(by_size) > MOST_LINES:
        lines["All others"] = total - sum(lines[name] for name in by_size[: MOST_LINES - 1])
        by_size = [*by_size[: MOST_LINES - 1], "All others"]

    # Several parties' lines would hide one another at five minutes.
    step = DISPATCH_MINUTES if is_one_party else 60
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
    incomplete = sorted({day for row in quantities for day in row.incomplete_dates})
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
        charts=[Chart("Quantities", "kWh in five minutes" if is_one_party else "kWh in an hour", series)],
    )
