"""A buyer's spot quantity, and what it would cost at published prices. It is no invoice."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from operator import mul

import numpy as np
from django.db.models import QuerySet, Sum

from core.market_time import DISPATCH_INTERVALS, DISPATCH_MINUTES, BillingPeriod, end_of, start_of
from core.models import Organisation
from core.packing import Integers, unpack
from core.units import MICRO, pesos
from registry.models import GridPoint
from settlement.models import Declaration, Price, Quantity, Security
from settlement.security import WHOLE_MARKET

PRICE_REGIONS = {"LUZON": "CLUZ", "VISAYAS": "CVIS", "MINDANAO": "CMIN"}
PRICE_PLACES = 10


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


def _prices(period: BillingPeriod) -> dict[str, list[int | None]]:
    start, size = start_of(period.first_date), len(period.dates) * DISPATCH_INTERVALS
    prices: dict[str, list[int | None]] = defaultdict(lambda: [None] * size)
    rows = Price.objects.filter(
        commodity=Price.Commodity.ENERGY, interval_end__gt=start, interval_end__lte=end_of(period.last_date)
    )
    for region, end, price in rows.values_list("region", "interval_end", "price"):
        prices[region][(end - start) // timedelta(minutes=DISPATCH_MINUTES) - 1] = int(
            price.scaleb(PRICE_PLACES)
        )
    return prices


def positions(quantities: QuerySet[Quantity], period: BillingPeriod) -> list[Position]:
    """Each quantity takes its region's price, or else the system's. A contract takes that of its reference node."""
    size = len(period.dates) * DISPATCH_INTERVALS
    flows: dict[Organisation, dict[str, Integers]] = defaultdict(
        lambda: defaultdict(lambda: np.zeros(size, np.int64))
    )
    gesq: dict[Organisation, int] = defaultdict(int)
    for row in quantities:
        flows[row.participant][row.grid_point.region] += unpack(row.intervals)
        gesq[row.participant] += row.kwh
    regions, bcq = (
        dict(GridPoint.objects.values_list("trading_node", "region")),
        defaultdict[Organisation, int](int),
    )
    key = ("date", "seller", "buyer", "selling_node", "reference_node")
    confirmed = Declaration.objects.filter(
        buyer__in=list(flows), date__range=period.bounds, confirmed_at__isnull=False
    )
    for contract in confirmed.select_related("buyer").order_by(*key, "-version").distinct(*key):
        at = (contract.date - period.first_date).days * DISPATCH_INTERVALS
        flows[contract.buyer][regions.get(contract.reference_node, WHOLE_MARKET)][
            at : at + DISPATCH_INTERVALS
        ] -= unpack(contract.intervals)
        bcq[contract.buyer] += contract.kwh

    prices, found = _prices(period), []
    posted = dict(
        Security.objects.filter(participant__in=list(flows)).values_list("participant").annotate(Sum("php"))
    )
    for participant, by_region in flows.items():
        total, is_unpriced, is_priced = 0, np.zeros(size, bool), np.zeros(size, bool)
        for region, flow in by_region.items():
            own = prices[PRICE_REGIONS.get(region.upper(), region.upper())]
            used = [
                system if price is None else price
                for price, system in zip(own, prices[WHOLE_MARKET], strict=True)
            ]
            has_price = np.array([price is not None for price in used])
            is_unpriced, is_priced = (
                is_unpriced | (~has_price & (flow != 0)),
                is_priced | (has_price & (flow != 0)),
            )
            total += sum(map(mul, flow.tolist(), (price or 0 for price in used)))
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
