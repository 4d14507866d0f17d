"""On which days each meter measures for a facility or a grid point."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from core.market.timeline import always, within
from metering.models import METER_BACKS_UP, METER_FACILITY, Meter


class Service(NamedTuple):
    meter_id: int
    first: date
    last: date


def main_meters(
    first: date, last: date, facility_ids: Collection[int] | None = None
) -> dict[int, list[Service]]:
    """By facility: the days, within these, on which a meter is in service there and is no backup."""
    meters = Meter.objects.filter(grid_point=None, owner=None)
    if facility_ids is not None:
        meters = meters.filter(METER_FACILITY.ever(facility_ids))
    sites, roles = METER_FACILITY.timelines(), METER_BACKS_UP.timelines()
    found = defaultdict(list)
    for pk, facility, main, start, end in meters.values_list(
        "pk", "facility", "backs_up", "start_date", "end_date"
    ):
        start, end = max(start or first, first), min(end or last, last)
        # Nearly every meter has only ever had one place.
        if pk not in sites and pk not in roles:
            if main is None and start <= end:
                found[facility].append(Service(pk, start, end))
            continue
        for site in within(sites.get(pk) or always(facility), start, end):
            for role in within(roles.get(pk) or always(main), site.first, site.last):
                if role.value is None and site.value:
                    found[site.value].append(Service(pk, role.first, role.last))
    return found
