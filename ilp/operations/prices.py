"""Entering customers' rates and diesel prices."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet

from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level
from core.market.time import BillingPeriod, market_date
from core.market.units import plain
from core.models import Organisation
from core.registers.changes import Changes
from core.registers.entries import distinct, other_row
from ilp.models import Compensation, DieselPrice, Rate, Site
from ilp.operations.corrections import Correctable, months_in, with_payments_moved
from ilp.operations.sites import OwnSites
from ilp.programme.parties import begin, is_operator
from ilp.rules.compensation import BRANDS, city_key

RATES = ("average_rate", "wheeling_charge")


@dataclass(frozen=True)
class RateEntry(Correctable):
    facility: str
    period: BillingPeriod
    average_rate: Decimal | None
    wheeling_charge: Decimal | None


@dataclass(frozen=True)
class DieselEntry(Correctable):
    city: str
    month: BillingPeriod
    brand: str
    php_per_liter: Decimal


@transaction.atomic
def enter_rates(*, actor: Actor, entries: Sequence[RateEntry], now: datetime) -> Outcome:
    """A blank keeps what is stored."""
    begin(actor, "ilp.administer")
    faults = Faults()
    changes = Changes(Rate, guarded={name: name for name in RATES}, wording=dict.fromkeys(RATES, plain))
    warnings = []
    sites = OwnSites(actor, (entry.facility for entry in entries), faults)
    stored = {(row.site_id, row.period): row for row in Rate.objects.filter(site__in=sites.by_code.values())}
    for index, entry in distinct(entries, faults, "facility", "period"):
        if site := sites.find(index, entry.facility):
            given = {name: getattr(entry, name) for name in RATES}
            given = {name: value for name, value in given.items() if value is not None}
            period = str(entry.period)
            rate = changes.amend(
                index,
                stored.get((site.pk, period)),
                entry,
                faults,
                market_date(now),
                site=site,
                period=period,
                **given,
            )
            needed = "wheeling_charge" if site.agreement.is_tripartite else "average_rate"
            if getattr(rate, needed) is None:
                said = f"The {site.agreement.scheme} scheme needs this. Without it the payment is held."
                warnings.append(Finding(said, Level.WARNING, column=needed, entry=index))
    faults.refuse()
    outcome = changes.save(actor=actor, now=now)
    outcome.findings[:0] = warnings
    rates = [row for _, row, _ in [*changes.added, *changes.updated]]
    touched = Compensation.objects.filter(
        site__in={row.site_id for row in rates}, period__in={row.period for row in rates}
    )
    return with_payments_moved(outcome, months_in(touched), now)


@transaction.atomic
def enter_diesel_prices(*, actor: Actor, entries: Sequence[DieselEntry], now: datetime) -> Outcome:
    begin(actor, "ilp.administer")
    faults = Faults()
    changes = Changes(
        DieselPrice, guarded={"php_per_liter": "php_per_liter"}, wording={"php_per_liter": plain}
    )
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
            changes.amend(
                index,
                stored.get(key),
                entry,
                faults,
                market_date(now),
                administrator=owner,
                **named,
                php_per_liter=entry.php_per_liter,
            )
        elif entries[seen[key]].php_per_liter != entry.php_per_liter:
            other = other_row(entries, index, seen[key])
            said = f"There is another price of {brand} in {entry.city} for {month} on {other}."
            faults.at(index, "php_per_liter", said)
    faults.refuse()
    outcome = changes.save(actor=actor, now=now)
    outcome.findings[:0] = warnings
    prices = [row for _, row, _ in [*changes.added, *changes.updated]]
    return with_payments_moved(outcome, months_in(_priced_by(prices, owner)), now)


def _priced_by(prices: Sequence[DieselPrice], owner: Organisation | None) -> QuerySet[Compensation]:
    """A month's price is that of the next calendar month's days, which lie in two billing months."""
    cities = {row.city_key for row in prices}
    sites = Site.objects.filter(agreement__administrator=owner) if owner else Site.objects.all()
    periods = {str(BillingPeriod.parse(row.month).shifted(ahead)) for row in prices for ahead in (1, 2)}
    return Compensation.objects.filter(
        site__in=[site for site in sites if city_key(site.city) in cities], period__in=periods
    )
