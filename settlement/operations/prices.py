"""Loading the market's published prices."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, counted
from core.market.time import DISPATCH_MINUTES, BillingPeriod, trading_day, write_moment
from core.registers.entries import distinct
from core.storage.locks import lock_until_commit
from settlement.models import Price


@dataclass(frozen=True)
class PriceEntry:
    time_interval: datetime
    region_name: str
    price: Decimal | None
    commodity_type: str = Price.Commodity.ENERGY.value


@transaction.atomic
def load_prices(*, actor: Actor, entries: Sequence[PriceEntry], now: datetime) -> Outcome:
    """A later price for an interval replaces the earlier. A blank one is missing, and is passed over."""
    actor.require("prices.load")
    lock_until_commit("prices")
    faults = Faults()
    prices = []
    for index, entry in distinct(entries, faults, "region_name", "commodity_type", "time_interval"):
        end = entry.time_interval
        if end.second or end.minute % DISPATCH_MINUTES:
            faults.at(index, "time_interval", f"{write_moment(end)} is not the end of a dispatch interval.")
        elif entry.price is not None:
            region, commodity = entry.region_name, entry.commodity_type
            prices.append(Price(interval_end=end, region=region, commodity=commodity, price=entry.price))
    faults.refuse()
    key = ["interval_end", "region", "commodity"]
    Price.objects.bulk_create(prices, 5000, update_conflicts=True, update_fields=["price"], unique_fields=key)
    audit.record(actor=actor, action="loaded", subject=counted(len(prices), "price"), now=now)
    link = f"?period={BillingPeriod.containing(trading_day(prices[-1].interval_end))}" if prices else ""
    said = f"{counted(len(prices), 'price')} loaded."
    return Outcome(said, {"prices": len(prices)}, link=f"/market-prices/{link}")
