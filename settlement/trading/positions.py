"""A buyer's spot quantity, and what it would cost at published prices. It is no invoice."""

from collections import defaultdict
from collections.abc import Callable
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


@dataclass
class _Account:
    """A participant's micro-kWh: what was settled, what is contracted, and the difference by region and interval."""

    flows: dict[str, Integers]
    gesq: int = 0
    bcq: int = 0


def positions(totals: QuerySet[Total], period: BillingPeriod) -> list[Position]:
    """Each quantity takes its region's price, or else the system's. A contract takes that of its reference node."""
    accounts = _settled(totals, len(period.dates) * DISPATCH_INTERVALS)
    _take_off_contracts({participant.pk: account for participant, account in accounts.items()}, period)
    securities = Security.objects.filter(participant__in=list(accounts))
    posted = dict(securities.values_list("participant").annotate(Sum("php")))
    value_of = value_at_published_prices(period)
    found = []
    for participant, account in accounts.items():
        value, unpriced = value_of(account.flows)
        security = posted.get(participant.pk, Decimal(0))
        found.append(Position(participant, account.gesq, account.bcq, value, unpriced, security))
    return found


def value_at_published_prices(
    period: BillingPeriod,
) -> Callable[[dict[str, Integers]], tuple[Decimal | None, int]]:
    """Gives a function of flows by region: their pesos, and the number of intervals that have a flow and no price."""

    @cache
    def prices(region: str) -> Integers:
        own = _prices(period, region)
        has_gaps = region != WHOLE_MARKET and (own == NO_PRICE).any()
        return np.where(own == NO_PRICE, prices(WHOLE_MARKET), own) if has_gaps else own

    return lambda flows: _value(flows, prices, len(period.dates) * DISPATCH_INTERVALS)


def _settled(totals: QuerySet[Total], size: int) -> dict[Organisation, _Account]:
    def new_account() -> _Account:
        return _Account(defaultdict(lambda: np.zeros(size, np.int64)))

    accounts: dict[Organisation, _Account] = defaultdict(new_account)
    rows = list(totals.select_related(None).select_related("participant").defer("intervals"))
    intervals = read_bytes(Total, "intervals", [row.pk for row in rows])
    for row in rows:
        if row.participant:
            accounts[row.participant].flows[row.region] += unpack(intervals[row.pk])
            accounts[row.participant].gesq += int(row.kwh)
    return accounts


def _take_off_contracts(buyers: dict[int, _Account], period: BillingPeriod) -> None:
    """Of each day, the newest version that is confirmed."""
    regions = dict(GridPoint.objects.values_list("trading_node", "region"))
    key = ("date", "seller", "buyer", "selling_node", "reference_node")
    declared = Declaration.objects.filter(buyer__in=list(buyers), date__range=period.bounds)
    for contract in declared.filter(confirmed_at__isnull=False).order_by(*key, "-version").distinct(*key):
        account = buyers[contract.buyer_id]
        flow = account.flows[regions.get(contract.reference_node, WHOLE_MARKET)]
        at = (contract.date - period.first_date).days * DISPATCH_INTERVALS
        flow[at : at + DISPATCH_INTERVALS] -= unpack(contract.intervals)
        account.bcq += contract.kwh


def _value(
    flows: dict[str, Integers], prices: Callable[[str], Integers], size: int
) -> tuple[Decimal | None, int]:
    total = 0
    is_priced, is_unpriced = np.zeros((2, size), bool)
    for region, flow in flows.items():
        has_price = prices(region) != NO_PRICE
        is_priced |= has_price & (flow != 0)
        is_unpriced |= ~has_price & (flow != 0)
        total += exact_dot(flow, np.where(has_price, prices(region), 0))
    is_known = is_priced.any() or not is_unpriced.any()
    value = pesos(Fraction(total, MICRO * 1000 * 10**PRICE_PLACES))
    return value if is_known else None, int(is_unpriced.sum())
