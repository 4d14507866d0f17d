"""On which days each meter measures for a facility, and who reads it."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from functools import cached_property
from typing import NamedTuple

from core.accounts.actor import Actor
from core.market.timeline import Stretch, always, stretch_on, within
from core.models import Organisation
from metering.models import METER_BACKS_UP, METER_FACILITY, METER_PROVIDER, Meter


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


class Timelines:
    """Many meters' dated facts. Each kind is read once, when it is first needed."""

    @cached_property
    def sites(self) -> dict[int, list[Stretch]]:
        return METER_FACILITY.timelines()

    @cached_property
    def roles(self) -> dict[int, list[Stretch]]:
        return METER_BACKS_UP.timelines()

    @cached_property
    def providers(self) -> dict[int, list[Stretch]]:
        return METER_PROVIDER.timelines()

    def facility(self, meter: Meter, day: date) -> int | None:
        return stretch_on(self.sites.get(meter.pk) or always(meter.facility_id), day).value

    def backs_up(self, meter: Meter, day: date) -> int | None:
        return stretch_on(self.roles.get(meter.pk) or always(meter.backs_up_id), day).value

    def provider(self, meter: Meter, day: date) -> int:
        return stretch_on(self.providers.get(meter.pk) or always(meter.rmsp_id), day).value or meter.rmsp_id

    def answers_for(self, actor: Actor, meter: Meter, *days: date) -> bool:
        """A provider keeps its own days of a meter, and has no others."""
        return actor.is_staff or all(self.provider(meter, day) == actor.organisation.pk for day in days)

    def change_dates(self, meter: Meter) -> set[date]:
        timelines = (each.get(meter.pk, []) for each in (self.sites, self.roles, self.providers))
        return {stretch.first for timeline in timelines for stretch in timeline[1:]}


def provider_on(meter: Meter, day: date) -> Organisation:
    return Organisation.objects.get(pk=METER_PROVIDER.on(meter, day) or meter.rmsp_id)
