"""A run's generating units. A gap here marks their figures, and holds up nobody else's."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from core.market.time import DISPATCH_INTERVALS, day_number
from core.storage.packing import Integers, pack, unpack
from metering.days.versions import energy_of
from metering.models import GeneratingUnit, Meter, UnitDay
from metering.operations.replies import raise_flow
from metering.rules.conversion import to_dispatch_intervals
from metering.rules.quality import ABSENT
from settlement.engine.basis import Usable
from settlement.models import Run, UnitQuantity
from settlement.rules.gesq import NO_VERSION
from settlement.rules.units import split_by_output


def plan(run: Run, approved: Usable) -> None:
    period = run.billing_period
    days = np.array([day_number(day) for day in period.dates])
    newest = {
        (unit, day): pk
        for unit, day, pk in UnitDay.objects.filter(date__range=period.bounds)
        .order_by("id")
        .values_list("unit", "date", "id")
    }
    UnitQuantity.objects.bulk_create(
        UnitQuantity(
            run=run,
            unit=unit,
            generator_id=unit.generator_id,
            meter_id=unit.meter_id,
            versions=pack(approved.versions(np.full(len(days), unit.meter_id), days)),
            outputs=pack([newest.get((unit.pk, day), 0) for day in period.dates]),
        )
        for unit in GeneratingUnit.objects.order_by("code")
    )


def _by_meter(run: Run) -> dict[Meter, list[UnitQuantity]]:
    groups = defaultdict(list)
    for row in run.unit_quantities.select_related("meter").order_by("id"):
        groups[row.meter].append(row)
    return groups


def computed(run: Run) -> Iterator[tuple[UnitQuantity, Integers, int]]:
    """Each unit's intervals and its count of incomplete ones, from the recorded basis alone."""
    for rows in _by_meter(run).values():
        versions = unpack(rows[0].versions)
        flow = np.zeros((len(versions), DISPATCH_INTERVALS), np.int64)
        for ids, delivered, received in energy_of(versions):
            flow[[versions.tolist().index(pk) for pk in ids]] = to_dispatch_intervals(
                delivered
            ) - to_dispatch_intervals(received)
        outputs = [unpack(row.outputs).tolist() for row in rows]
        stored = {
            pk: unpack(watts)
            for pk, watts in UnitDay.objects.filter(pk__in=set().union(*outputs)).values_list("pk", "watts")
        }
        watts = np.array(
            [
                np.concatenate([stored.get(pk, np.full(DISPATCH_INTERVALS, ABSENT)) for pk in ids])
                for ids in outputs
            ]
        )
        shares, is_lacking = split_by_output(flow.ravel(), watts)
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
