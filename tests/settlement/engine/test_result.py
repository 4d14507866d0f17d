"""Seeded random markets, against arithmetic that shares no code with the portal."""

import random
from collections import Counter
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pytest
from django.db import transaction

from core.market.time import DAY
from core.storage.packing import unpack
from settlement.models import Quantity
from tests.market import JUNE, export, load, meter_file, run, supply_file
from tests.settlement.support import POINT

METERS = {"GRID1": (24, None), "M1": (96, "001"), "M2": (24, "002"), "M3": (48, "003")}


def random_market(dice):
    """Readings in micro-kWh by meter, day and interval; and who answers for each account on each day."""
    readings = {
        (sein, day, at): (dice.randrange(10**8), dice.randrange(10**8) * (dice.random() < 0.2))
        for sein, (count, _) in METERS.items()
        for day in JUNE.dates
        for at in range(count)
    }
    owners, lines = {}, []
    for account in ("001", "002", "003"):
        starts = sorted(dice.sample(JUNE.dates, dice.randint(1, 8)))
        for start, following in zip(starts, [*starts[1:], JUNE.last_date + DAY], strict=True):
            supplier, member = dice.choice([("RESA", ""), ("RESB", ""), ("RESA", "MILL"), ("", "")])
            lines += [f"{account},{supplier},{member},{start},{following - DAY}"] * bool(supplier)
            owners |= {(account, day): member or supplier for day in JUNE.dates if start <= day < following}
    load("registrations", supply_file(*lines))
    return readings, owners


def as_lines(readings):
    def clock(sein, at):
        return "{:02}:{:02}".format(*divmod((at + 1) * 1440 // METERS[sein][0], 60))

    return [
        f"{sein},{day},{clock(sein, at)},{Decimal(values[0]) / 10**6:f},{Decimal(values[1]) / 10**6:f}"
        for (sein, day, at), values in readings.items()
    ]


def settled():
    run("approve")
    run("settle")
    return {row.participant.code: unpack(row.intervals).tolist() for row in Quantity.objects.all()}


@pytest.mark.parametrize("seed", range(4))
def test_a_grid_point_balances_and_each_total_is_kept_under_any_pattern_of_switches(small_market, seed):
    load("grid-points", POINT.format("yes"))
    readings, owners = random_market(random.Random(seed))
    load("meter-data", meter_file(as_lines(readings)))
    quantities, expected = settled(), Counter()
    for (sein, day, _), (delivered, received) in readings.items():
        if owner := owners.get((METERS[sein][1], day)):
            expected.update({owner: delivered - received, "DU1": received - delivered})
        expected["DU1"] += (delivered - received) * (sein == "GRID1")
    assert {code: sum(values) for code, values in quantities.items()} == dict(expected)
    hours = np.sum(list(quantities.values()), axis=0).reshape(-1, 12).sum(axis=1).tolist()
    assert hours == [
        delivered - received for (sein, _, _), (delivered, received) in readings.items() if sein == "GRID1"
    ]


@pytest.mark.parametrize("seed", range(3))
def test_the_order_and_splitting_of_files_never_changes_a_result(small_market, seed):
    dice = random.Random(seed)
    lines = as_lines(random_market(dice)[0])
    with transaction.atomic():
        load("meter-data", meter_file(lines))
        whole = settled(), export("meter-days", "sein date kwh_del kwh_rec")
        transaction.set_rollback(True)
    shuffled = dice.sample(lines, len(lines))
    cuts = [0, *sorted(dice.sample(range(1, len(lines)), 4)), len(lines)]
    # The pieces overlap a little, as resent files do.
    for start, stop in dice.sample(list(pairwise(cuts)), 5):
        load("meter-data", meter_file(shuffled[max(start - 9, 0) : stop]))
    assert (settled(), export("meter-days", "sein date kwh_del kwh_rec")) == whole
    assert export("trouble-reports", status="open") == []
