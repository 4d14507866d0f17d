"""Opens facilities' quantities down to the meter-days that a run read, and to their load."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from django.core.cache import cache

from core.market.time import DISPATCH_INTERVALS
from core.storage.packing import Integers, pack, unpack
from metering.models import MeterDay
from metering.rules.conversion import to_dispatch_intervals
from metering.rules.quality import CARRIED_OVER, is_estimate
from settlement.models import FacilityQuantity, Run
from settlement.rules.gesq import NO_VERSION

KEPT_SECONDS = 7 * 24 * 3600
# The load of so few facilities is quick to read, and there are too many such sets to keep.
FEW = 5


class Load(NamedTuple):
    """Micro-kWh in each dispatch interval of the period."""

    net: Integers
    # The part of it that rests on estimates, and the intervals that have any: an estimate may be zero.
    estimated: Integers
    estimates: Integers


def versions_read(run: Run, quantities: Sequence[int]) -> Integers:
    """The meter-days behind these facility quantities. A day with another supplier belongs to another of them."""
    rows = list(
        FacilityQuantity.objects.filter(pk__among=quantities).values_list(
            "grid_point", "facility", "participant"
        )
    )
    wanted = [facility * 2**31 + participant for _, facility, participant in rows]
    points = run.points.filter(grid_point__among=list({row[0] for row in rows}))
    found = [np.zeros(0, np.int64)]
    for arrays in points.values_list("facility", "participant", "version"):
        facility, participant, version = map(unpack, arrays)
        found.append(version[np.isin(facility * 2**31 + participant, wanted) & (version != NO_VERSION)])
    return np.concatenate(found)


def load_of(run: Run, quantities: Sequence[int], net: Integers | None = None) -> Load:
    """Where the run has stored `net`, only the estimated days are read. A run never changes, so its load is kept."""
    if len(quantities) <= FEW:
        return _read(run, versions_read(run, quantities), net)
    named = hashlib.sha256(np.sort(quantities).tobytes()).hexdigest()
    key = f"load:{run.pk}:{run.basis_at.timestamp()}:{named}"
    if (kept := cache.get(key)) is None:
        kept = [pack(each) for each in _read(run, versions_read(run, quantities), net)]
        cache.set(key, kept, KEPT_SECONDS)
    return Load(*map(unpack, kept))


def _read(run: Run, versions: Integers, net: Integers | None) -> Load:
    period = run.billing_period
    if net is not None:
        estimated = MeterDay.objects.filter(date__range=period.bounds, intervals_estimated__gt=0)
        versions = np.intersect1d(versions, np.array(estimated.values_list("pk", flat=True), np.int64))
    sums = np.zeros((3, len(period.dates), DISPATCH_INTERVALS), np.int64)
    days = MeterDay.objects.filter(pk__among=versions.tolist())
    for day, *arrays in days.values_list("date", "delivered", "received", "quality").iterator():
        delivered, received, quality = map(unpack, arrays)
        flows = to_dispatch_intervals(np.array([delivered, received]))
        is_estimated = np.repeat(is_estimate(quality % CARRIED_OVER), DISPATCH_INTERVALS // len(quality))
        flow = flows[0] - flows[1]
        sums[:, (day - period.first_date).days] += [flow, flow * is_estimated, is_estimated]
    read = Load(*sums.reshape(3, -1))
    return read if net is None else read._replace(net=net)
