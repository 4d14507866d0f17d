"""A run's generating units. A gap here marks their figures, and holds up nobody else's."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from core.market.time import DISPATCH_INTERVALS
from core.storage.packing import Integers, pack, unpack
from metering.days.versions import energy_of
from metering.models import GeneratingUnit, Meter, UnitDay
from metering.operations.flow_queries import raise_flow
from metering.rules.conversion import to_dispatch_intervals
from metering.rules.quality import ABSENT
from settlement.engine.basis import Usable
from settlement.models import Run, UnitQuantity
from settlement.rules.gesq import NO_VERSION
from settlement.rules.units import split_by_output


def plan(run: Run, approved: Usable) -> None:
    period = run.billing_period
    outputs = UnitDay.objects.filter(date__range=period.bounds).order_by("id")
    newest = {(unit, day): pk for unit, day, pk in outputs.values_list("unit", "date", "id")}
    UnitQuantity.objects.bulk_create(
        UnitQuantity(
            run=run,
            unit=unit,
            generator_id=unit.generator_id,
            meter_id=unit.meter_id,
            versions=pack(approved.of_meter(unit.meter_id, period)),
            outputs=pack([newest.get((unit.pk, day), 0) for day in period.dates]),
        )
        for unit in GeneratingUnit.objects.order_by("code")
    )


def _by_meter(run: Run) -> dict[Meter, list[UnitQuantity]]:
    groups = defaultdict(list)
    for row in run.unit_quantities.select_related("meter").order_by("id"):
        groups[row.meter].append(row)
    return groups


def _watts(rows: list[UnitQuantity]) -> Integers:
    """A row for each unit, and a column for each dispatch interval of the period."""
    outputs = [unpack(row.outputs).tolist() for row in rows]
    days = UnitDay.objects.filter(pk__in=set().union(*outputs))
    stored = {pk: unpack(watts) for pk, watts in days.values_list("pk", "watts")}
    absent = np.full(DISPATCH_INTERVALS, ABSENT)
    return np.array([np.concatenate([stored.get(pk, absent) for pk in ids]) for ids in outputs])


def computed(run: Run) -> Iterator[tuple[UnitQuantity, Integers, int]]:
    """Each unit's intervals and its count of incomplete ones, from the recorded basis alone."""
    for rows in _by_meter(run).values():
        versions = unpack(rows[0].versions)
        flow = np.zeros((len(versions), DISPATCH_INTERVALS), np.int64)
        for ids, delivered, received in energy_of(versions):
            days = [versions.tolist().index(pk) for pk in ids]
            flow[days] = to_dispatch_intervals(delivered) - to_dispatch_intervals(received)
        shares, is_lacking = split_by_output(flow.ravel(), _watts(rows))
        incomplete = int((is_lacking | np.repeat(versions == NO_VERSION, DISPATCH_INTERVALS)).sum())
        yield from ((row, share, incomplete) for row, share in zip(rows, shares, strict=True))


def settle(run: Run) -> None:
    for row, share, incomplete in computed(run):
        row.intervals, row.kwh, row.incomplete_intervals = pack(share), int(share.sum()), incomplete
        row.save()


def raise_drawing(run: Run, now: datetime) -> None:
    """WESM Rules 3.13.6(g)."""
    for meter, rows in _by_meter(run).items():
        flow = np.sum([unpack(row.intervals or b"") for row in rows], axis=0)
        if len(drawn := flow[flow > 0]):
            raise_flow(
                meter=meter, period=run.billing_period, intervals=len(drawn), micro=int(drawn.sum()), now=now
            )
