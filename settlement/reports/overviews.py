"""Headline figures and charts of quantities."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
from django.db.models import QuerySet, Sum

from core.accounts.actor import Actor
from core.catalogue.overview import Banner, Chart, Figure, Overview, Series
from core.market.time import DISPATCH_INTERVALS, DISPATCH_MINUTES, interval_end, say_dates, write_moment
from core.market.units import MICRO, about_kwh
from core.storage.packing import Integers, Packed, unpack
from core.storage.prepared import prepared
from settlement import queries
from settlement.models import Quantity, Run, Total

MOST_LINES, MOST_FINE_LINES = 6, 3
# A line shows beside another that is up to so many times as high.
LEAST_VISIBLE = 20
TO_KW = 60 // DISPATCH_MINUTES


def run_overview(actor: Actor, run: Run | None, participant: str = "") -> Overview:
    """Of what the actor sees of a run, or of one participant in it."""
    if run is None:
        return Overview()
    wanted = {"run": run.pk, "participant__code": participant} if participant else {"run": run.pk}
    if participant or not actor.is_staff:
        lines = _points(_largest_points_of(actor, **wanted))
        return _overview(run, _whole_of(actor, **wanted), lines, is_one_party=True)
    return _overview(run, _whole_of(actor, participant=None, **wanted), _largest_parties(actor, **wanted))


@prepared
def _whole_of(actor: Actor, **wanted: object) -> QuerySet[Total, Any]:
    return _whole(queries.totals(actor).filter(**wanted))


@prepared
def _largest_parties(actor: Actor, **wanted: object) -> QuerySet[Total, Any]:
    parties = queries.totals(actor).filter(**wanted).exclude(participant=None).order_by()
    sizes = parties.values("participant").annotate(size=Sum("kwh")).order_by("-size", "participant")
    largest = parties.filter(participant__in=sizes.values("participant")[:MOST_LINES])
    return largest.values_list("participant__name", "intervals")


@prepared
def _largest_points_of(actor: Actor, **wanted: object) -> QuerySet[Quantity, Any]:
    return _largest_points(queries.quantities(actor).filter(**wanted))


def total_overview(actor: Actor, run: Run) -> Overview:
    """A participant's total, as one line by the hour."""
    whole = _whole_of(actor, run=run.pk)
    overview = _overview(run, whole, [(actor.organisation.name, intervals) for intervals, _ in whole])
    label = f"Settled for {run.billing_period.title}"
    settled = [replace(figure, label=label, url="/energy/") for figure in overview.figures[:1]]
    return replace(overview, figures=[*settled, *overview.figures[1:]])


def party_overview(run: Run, totals: QuerySet[Total], quantities: QuerySet[Quantity]) -> Overview:
    """For one participant's rows in a run."""
    return _overview(run, list(_whole(totals)), _points(_largest_points(quantities)), is_one_party=True)


def _largest_points(quantities: QuerySet[Quantity]) -> QuerySet[Quantity, Any]:
    largest = quantities.order_by("-kwh", "grid_point")[:MOST_LINES]
    return largest.values_list("grid_point__du__name", "grid_point__trading_node", "intervals")


def _points(rows: Iterable[tuple[str, str, Packed]]) -> list[tuple[str, Packed]]:
    return [(_point_name(utility, node), intervals) for utility, node, intervals in rows]


def _point_name(utility: str, trading_node: str) -> str:
    """A grid point has no name of its own."""
    return f"{utility} at {trading_node}"


def quantities_overview(quantities: Sequence[Quantity]) -> Overview:
    """For a few quantities of one run."""
    if not quantities:
        return Overview()
    is_one_party = len({row.participant_id for row in quantities}) == 1

    def name(row: Quantity) -> str:
        point = row.grid_point
        return _point_name(point.du.name, point.trading_node) if is_one_party else row.participant.name

    return _overview(
        quantities[0].run,
        [(row.intervals, row.incomplete_dates) for row in quantities],
        [(name(row), row.intervals) for row in quantities],
        is_one_party=is_one_party,
    )


def _whole(totals: QuerySet[Total]) -> QuerySet[Total, Any]:
    return totals.order_by().values_list("intervals", "incomplete_dates")


def _overview(
    run: Run,
    whole: Sequence[tuple[Packed, list[date]]],
    parts: Iterable[tuple[str, Packed]],
    *,
    is_one_party: bool = False,
) -> Overview:
    """`whole` adds up to the total, with its incomplete dates. `parts` are the lines, each with its name."""
    if not whole:
        return Overview()
    dates = run.billing_period.dates
    lines: dict[str, Integers] = defaultdict(lambda: np.zeros(len(dates) * DISPATCH_INTERVALS, np.int64))
    for name, intervals in parts:
        lines[name] += unpack(intervals)
    total = np.sum([unpack(intervals) for intervals, _ in whole], axis=0)
    by_size = sorted(lines, key=lambda name: (-int(lines[name].sum()), name))
    if len(by_size) > MOST_LINES or not np.array_equal(total, sum(lines.values())):
        lines["All others"] = total - sum(lines[name] for name in by_size[: MOST_LINES - 1])
        by_size = [*by_size[: MOST_LINES - 1], "All others"]
        # Beside the rest, the named ones would all lie on the axis.
        if abs(lines[by_size[0]]).sum() * LEAST_VISIBLE < abs(lines["All others"]).sum():
            lines["Total"], by_size = total, ["Total"]

    # More lines would hide one another at five minutes.
    is_fine = is_one_party and len(lines) <= MOST_FINE_LINES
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
    chart = Chart("Quantities", "kWh in five minutes" if is_fine else "kWh in an hour", series)
    banners = []
    if incomplete := sorted({day for _, days in whole for day in days}):
        banners.append(Banner(f"Incomplete on {say_dates(incomplete)}: some meter data was not approved."))
    return Overview(banners=banners, figures=_figures(run, total), charts=[chart])


def _figures(run: Run, total: Integers) -> list[Figure]:
    dates = run.billing_period.dates
    peak_day, peak_at = divmod(int(total.argmax()), DISPATCH_INTERVALS)
    peak_end = interval_end(dates[peak_day], peak_at)
    peak = about_kwh(int(total.max()) * TO_KW).removesuffix("h")
    return [
        Figure("Energy", about_kwh(int(total.sum())), f"{dates[0]:%d %b} to {dates[-1]:%d %b %Y}"),
        Figure("Peak", peak, f"Interval ending {peak_end:%d %b, %H:%M}"),
        Figure(
            "Run", run.kind.capitalize(), f"Number {run.number} of this period", url=run.get_absolute_url()
        ),
    ]
