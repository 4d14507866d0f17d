"""What a revision would publish now, without publishing it."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from core.market.time import DISPATCH_INTERVALS
from core.registers.amendments import Position
from core.storage.packing import Integers, unpack
from settlement.engine import basis, result
from settlement.engine.totals import stored_quantities
from settlement.models import Run, RunPoint
from settlement.trading.positions import value_at_published_prices

# A grid point's id, a participant's id, the region, and the period's dispatch intervals.
Flow = tuple[int, int, str, Integers]


def flows_now(run: Run, grid_points: Collection[int]) -> Iterator[Flow]:
    for point in basis.points_now(run, grid_points):
        for participant, share in result.compute(point).shares.items():
            yield point.grid_point_id, participant, point.region, share.intervals.ravel()


def positions_now(
    run: Run, grid_points: Collection[int], participants: Iterable[int] = ()
) -> dict[int, Position]:
    """The run's totals with these grid points computed anew: of everyone at them, and of the participants given."""
    size = len(run.billing_period.dates) * DISPATCH_INTERVALS
    flows: dict[int, dict[str, Integers]] = defaultdict(lambda: defaultdict(lambda: np.zeros(size, np.int64)))
    digests: dict[int, bytes] = defaultdict(bytes)
    for point, participant, region, intervals in flows_now(run, grid_points):
        flows[participant][region] += intervals
        if intervals.any():
            digests[participant] += hashlib.sha256(
                f"{point} {region}".encode() + intervals.tobytes()
            ).digest()
    recorded = RunPoint.objects.filter(run=run, grid_point__in=grid_points).values_list(
        "grid_point", flat=True
    )
    for _, participant, region, intervals, _ in stored_quantities(run, list(recorded)):
        flows[participant][region] -= intervals
    everyone = {*flows, *participants}
    totals = run.totals.filter(participant__in=everyone).values_list("participant", "region", "intervals")
    for participant, region, packed in totals:
        flows[participant][region] += unpack(packed)
    value_of = value_at_published_prices(run.billing_period)
    positions = {}
    for pk in everyone:
        php, unpriced = value_of(flows[pk])
        energy = sum(sum(each.tolist()) for each in flows[pk].values())
        positions[pk] = Position(energy, php, digests[pk], unpriced)
    return positions
