"""A facility's raw load: the sum of its main meters in service, and never a backup."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from core.market.time import DISPATCH_INTERVALS
from core.storage.packing import Integers
from ilp.models import Site
from ilp.programme.facilities import facility_id
from metering.days.measured import measured_delivered
from metering.days.service import Service, main_meters
from metering.models import Meter


@dataclass(frozen=True)
class Load:
    """Each matrix has a row for each day, and a column for each dispatch interval."""

    # Micro-kWh.
    energy: Integers
    # By every meter, of which there is at least one.
    is_measured: NDArray[np.bool_]
    # By SEIN, where a meter in service has no measured reading.
    lacking: dict[str, NDArray[np.bool_]]

    def readings(self) -> dict[int, int]:
        """Those of the first day, by dispatch interval."""
        return {at: int(self.energy[0, at]) for at in np.flatnonzero(self.is_measured[0]).tolist()}


def _services(site: Site, first: date, last: date) -> list[Service]:
    if facility := facility_id(site):
        return main_meters(first, last, [facility]).get(facility, [])
    return [Service(site.meter_id, first, last)] if site.meter_id else []


def load_of(site: Site, first: date, last: date) -> Load:
    shape = ((last - first).days + 1, DISPATCH_INTERVALS)
    energy, is_metered = np.zeros(shape, np.int64), np.zeros(shape, bool)
    lacking: dict[str, NDArray[np.bool_]] = {}
    services = sorted(_services(site, first, last))
    meters = Meter.objects.in_bulk([service.meter_id for service in services])
    for pk, start, end in services:
        days = slice((start - first).days, (end - first).days + 1)
        values, is_measured = measured_delivered(meters[pk], start, end)
        energy[days] += values
        is_metered[days] = True
        lacking.setdefault(meters[pk].sein, np.zeros(shape, bool))[days] = ~is_measured
    return Load(energy, is_metered & ~np.any(list(lacking.values()), axis=0), lacking)
