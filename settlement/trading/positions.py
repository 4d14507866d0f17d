"""A buyer's spot quantity, and what it would cost at published prices. It is no invoice."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np
from django.db.models import QuerySet, Sum

from core.market.time import DISPATCH_INTERVALS, DISPATCH_MINUTES, BillingPeriod, end_of, start_of
from core.market.units import MICRO, pesos
from core.models import Organisation
from core.storage.bulk import read_bytes, read_integers
from core.storage.packing import Integers, unpack
from registry.models import GridPoint
from settlement.models import Declaration, Price, Security, Total
from settlement.trading.security import WHOLE_MARKET

PRICE_REGIONS = {"LUZON": "CLUZ", "VISAYAS": "CVIS", "MINDANAO": "CMIN"}
PRICE_PLACES = 10
NO_PRICE = np.iinfo(np.int64).min


@dataclass(frozen=True)
class Position:
    participant: Organisation
    gesq: int
    bcq: int
    # None if no interval that has a spot quantity has a price.
    value_php: Decimal | None
    intervals_unpriced: int
    security_php: Decimal

    @property
    def spot(self) -> int:
        return self.gesq - self.bcq


def _prices(period: BillingPeriod, region: str) -> Integers:
    """For each dispatch interval, or NO_PRICE."""
    found = read_integers(
        "SELECT (date_part('epoch', interval_end - %(start)s) / %(step)s)::bigint, (price * %(scale)s)::bigint"
        " FROM settlement_price WHERE commodity = %(energy)s AND region = %(region)s"
        " AND interval_end > %(start)s AND interval_end <= %(end)s",
        {
            "start": start_of(period.first_date),
            "end": end_of(period.last_date),
            "step": DISPATCH_MINUTES * 60,
            "scale": 10**PRICE_PLACES,
            "energy": Price.Commodity.ENERGY.value,
            "region": PRICE_REGIONS.get(region.upper(), region.upper()),
        },
        columns=2,
    )
    prices = np.full(len(period.dates) * DISPATCH_INTERVALS, NO_PRICE)
    prices[found[:, 0] - 1] = found[:, 1]
    return prices


def exact_dot(left: Integers, right: Integers) -> int:
    """For up to a million values. Each is cut into three pieces of 21 bits, so that no sum overflows."""

    def pieces(values: Integers) -> Integers:
        return np.array([values & (2**21 - 1), values >> 21 & (2**21 - 1), values >> 42])

    sums = (pieces(left) @ pieces(right).T).tolist()
    return sum(sums[row][column] << 21 * (row + column) for row in range(3) for column in range(3))


def positions(totals: QuerySet[Total], period: BillingPeriod) -> list[Position]:
    """Each quantity takes its region's price, or else the system's. A contract takes that of its reference node."""
    size = len(period.dates) * DISPATCH_INTERVALS
    flows: dict[Organisation, dict[str, Integers]] = defaultdict(
        lambda: defaultdict(lambda: np.zeros(size, np.int64))
    )
    gesq: dict[Organisation, int] = defaultdict(int)
    rows = list(totals.select_related(None).select_related("participant").defer("intervals"))
    intervals = read_bytes(Total, "intervals", [row.pk for row in rows])
    for row in rows:
        assert row.participant is not None
        flows[row.participant][row.region] += unpack(intervals[row.pk])
        gesq[row.participant] += int(row.kwh)
    regions, bcq = (
        dict(GridPoint.objects.values_list("trading_node", "region")),
        defaultdict[Organisation, int](int),
    )
    key = ("date", "seller", "buyer", "selling_node", "reference_node")
    confirmed = Declaration.objects.filter(
        buyer__in=list(flows), date__range=period.bounds, confirmed_at__isnull=False
    )
    buyers = {participant.pk: participant for participant in flows}
    for contract in confirmed.order_by(*key, "-version").distinct(*key):
        contract.buyer = buyers[contract.buyer_id]
        at = (contract.date - period.first_date).days * DISPATCH_INTERVALS
        flows[contract.buyer][regions.get(contract.reference_node, WHOLE_MARKET)][
            at : at + DISPATCH_INTERVALS
        ] -= unpack(contract.intervals)
        bcq[contract.buyer] += contract.kwh

    @cache
    def prices(region: str) -> Integers:
        own = _prices(period, region)
        has_gaps = region != WHOLE_MARKET and (own == NO_PRICE).any()
        return np.where(own == NO_PRICE, prices(WHOLE_MARKET), own) if has_gaps else own

    found = []
    posted = dict(
        Security.objects.filter(participant__in=list(flows)).values_list("participant").annotate(Sum("php"))
    )
    for participant, by_region in flows.items():
        total, is_unpriced, is_priced = 0, np.zeros(size, bool), np.zeros(size, bool)
        for region, flow in by_region.items():
            used = prices(region)
            has_price = used != NO_PRICE
            is_unpriced, is_priced = (
                is_unpriced | (~has_price & (flow != 0)),
                is_priced | (has_price & (flow != 0)),
            )
            total += exact_dot(flow, np.where(has_price, used, 0))
        value = (
            pesos(Fraction(total, MICRO * 1000 * 10**PRICE_PLACES))
            if is_priced.any() or not is_unpriced.any()
            else None
        )
        found.append(
            Position(
                participant,
                gesq[participant],
                bcq[participant],
                value,
                int(is_unpriced.sum()),
                posted.get(participant.pk, Decimal(0)),
            )
        )
    return found
