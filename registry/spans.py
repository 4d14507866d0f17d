"""Who answers for each facility's energy, and at which grid point, over a run of days."""

from datetime import date
from typing import NamedTuple

from registry.models import SupplyPeriod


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
    periods = (
        SupplyPeriod.objects.standing().overlapping(first_date, last_date).order_by("facility", "start_date")
    )
    rows = periods.values_list(
        "facility", "facility__grid_point", "supplier", "member", "start_date", "end_date"
    )
    return [
        Span(
            facility,
            point,
            member or supplier,
            bool(member),
            max(start, first_date),
            min(end or last_date, last_date),
        )
        for facility, point, supplier, member, start, end in rows
    ]
