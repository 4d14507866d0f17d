"""Entering customers' rates and diesel prices."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db import transaction

from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level
from core.market.time import BillingPeriod
from core.registers.changes import Changes
from core.registers.entries import distinct, other_row
from ilp.models import DieselPrice, Rate
from ilp.operations.sites import OwnSites
from ilp.programme.parties import begin, is_operator
from ilp.rules.compensation import BRANDS, city_key


@dataclass(frozen=True)
class RateEntry:
    facility: str
    period: BillingPeriod
    average_rate: Decimal | None
    wheeling_charge: Decimal | None


@dataclass(frozen=True)
class DieselEntry:
    city: str
    month: BillingPeriod
    brand: str
    php_per_liter: Decimal


@transaction.atomic
def enter_rates(*, actor: Actor, entries: Sequence[RateEntry], now: datetime) -> Outcome:
    """A blank keeps what is stored."""
    begin(actor, "ilp.administer")
    faults = Faults()
    changes = Changes(Rate)
    warnings = []
    sites = OwnSites(actor, (entry.facility for entry in entries), faults)
    stored = {(row.site_id, row.period): row for row in Rate.objects.filter(site__in=sites.by_code.values())}
    for index, entry in distinct(entries, faults, "facility", "period"):
        if site := sites.find(index, entry.facility):
            given = {name: getattr(entry, name) for name in ("average_rate", "wheeling_charge")}
            given = {name: value for name, value in given.items() if value is not None}
            period = str(entry.period)
            rate = changes.put(index, stored.get((site.pk, period)), site=site, period=period, **given)
            needed = "wheeling_charge" if site.agreement.is_tripartite else "average_rate"
            if getattr(rate, needed) is None:
                said = f"The {site.agreement.scheme} scheme needs this. Without it the payment is held."
                warnings.append(Finding(said, Level.WARNING, column=needed, entry=index))
    faults.refuse()
    outcome = changes.save(actor=actor, now=now)
    outcome.findings[:0] = warnings
    return outcome


@transaction.atomic
def enter_diesel_prices(*, actor: Actor, entries: Sequence[DieselEntry], now: datetime) -> Outcome:
    begin(actor, "ilp.administer")
    faults = Faults()
    changes = Changes(DieselPrice)
    warnings = []
    owner = None if is_operator(actor) else actor.organisation
    stored = {
        (row.city_key, row.month, row.brand): row for row in DieselPrice.objects.filter(administrator=owner)
    }
    seen: dict[tuple[str, str, str], int] = {}
    for index, entry in enumerate(entries):
        key = city, month, brand = city_key(entry.city), str(entry.month), entry.brand.title()
        if brand not in BRANDS:
            said = f"Passed over: only {', '.join(BRANDS)} count (ILP Rules, Article IV, section 1)."
            warnings.append(Finding(said, Level.WARNING, column="brand", entry=index))
        elif key not in seen:
            seen[key] = index
            named = {"city": entry.city, "city_key": city, "month": month, "brand": brand}
            changes.put(
                index, stored.get(key), administrator=owner, **named, php_per_liter=entry.php_per_liter
            )
        elif entries[seen[key]].php_per_liter != entry.php_per_liter:
            other = other_row(entries, index, seen[key])
            said = f"There is another price of {brand} in {entry.city} for {month} on {other}."
            faults.at(index, "php_per_liter", said)
    faults.refuse()
    outcome = changes.save(actor=actor, now=now)
    outcome.findings[:0] = warnings
    return outcome
