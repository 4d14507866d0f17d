"""Who answers for each facility's energy, and at which grid point, over a run of days."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from core.market.time import DAY
from registry.models import Move, SupplyPeriod


class Span(NamedTuple):
    facility_id: int
    # None where the utility's form names none.
    grid_point_id: int | None
    # The customer if it is a Direct WESM Member, else its supplier.
    participant_id: int
    is_member: bool
    first_date: date
    last_date: date


def supply_spans(first_date: date, last_date: date) -> list[Span]:
    periods = SupplyPeriod.objects.standing().overlapping(first_date, last_date)
    columns = ("facility", "facility__grid_point", "supplier", "member", "start_date", "end_date")
    rows = periods.order_by("facility", "start_date").values_list(*columns)
    moves = defaultdict(list)
    for move in Move.objects.filter(date__gt=first_date).order_by("date"):
        moves[move.facility_id].append((move.date - DAY, move.previous_grid_point_id))
    spans = []
    for facility, present_point, supplier, member, start, end in rows:
        start, end = max(start, first_date), min(end or last_date, last_date)
        for last_day_there, point in [*moves.get(facility, ()), (end, present_point)]:
            last = min(last_day_there, end)
            if start <= last:
                spans.append(Span(facility, point, member or supplier, bool(member), start, last))
                start = last_day_there + DAY
    return spans
