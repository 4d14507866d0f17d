"""Who answers for each facility's energy, and at which grid point, over a run of days."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from core.market.timeline import within
from registry.models import FACILITY_POINT, SupplyPeriod


class Span(NamedTuple):
    facility_id: int
    # None where the utility's form names none.
    grid_point_id: int | None
    # The customer if it is a Direct WESM Member, else its supplier.
    participant_id: int
    is_member: bool
    first_date: date
    last_date: date


def supply_spans(first_date: date, last_date: date, grid_points: Collection[int] | None = None) -> list[Span]:
    periods = SupplyPeriod.objects.standing().overlapping(first_date, last_date)
    if grid_points is not None:
        periods = periods.filter(FACILITY_POINT.ever(grid_points, "facility"))
    columns = ("facility", "facility__grid_point", "supplier", "member", "start_date", "end_date")
    rows = periods.order_by("facility", "start_date").values_list(*columns)
    moved = FACILITY_POINT.timelines()
    spans = []
    for facility, point, supplier, member, start, end in rows:
        start, end = max(start, first_date), min(end or last_date, last_date)
        places = within(moved[facility], start, end) if facility in moved else [(start, end, point)]
        for first, last, point in places:
            if grid_points is None or point in grid_points:
                spans.append(Span(facility, point, member or supplier, bool(member), first, last))
    return spans
