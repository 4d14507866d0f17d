"""Gathers the figures for a switch's additional security, and keeps its working."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from django.db.models import Count, F, Q, Sum
from django.db.models.functions import TruncDate

from core.market.parameters import InForce
from core.market.time import DAY, BillingPeriod, end_of, start_of
from core.market.units import kwh, plain, round_half_up
from core.storage.batch import together
from core.storage.request_cache import once_a_request
from metering.days.service import Service, main_meters
from metering.models import MeterDay
from registry.models import Facility
from settlement.models import AveragePrice, Price
from settlement.rules.security import additional_security

WHOLE_MARKET = "SYSTEM"
DAYS_A_YEAR = 365
METERED = "Metered quantities"


@dataclass(frozen=True)
class Working:
    """Texts, so that it is stored as it was shown."""

    mwh: str
    days: int
    load_source: str
    factor: str
    exposure_percent: str
    price: str
    price_source: str


def average_price(day: date, rules: InForce) -> tuple[Fraction, str] | None:
    """Over the billing periods before the day's own, with its source. None until prices cover them or staff enter it."""
    return _average_price(day, rules.count("security.price_periods"))


@once_a_request
def _average_price(day: date, periods: int) -> tuple[Fraction, str] | None:
    period = BillingPeriod.containing(day)
    first, last = period.shifted(-periods).first_date, period.first_date - DAY
    prices = Price.objects.filter(region=WHOLE_MARKET, commodity=Price.Commodity.ENERGY)
    prices = prices.filter(interval_end__gt=start_of(first), interval_end__lte=end_of(last))
    trading_day = TruncDate(F("interval_end") - timedelta(minutes=1))
    found = prices.aggregate(total=Sum("price"), count=Count("id"), days=Count(trading_day, distinct=True))
    if found["days"] > max((last - first).days, 0):
        source = f"The mean of {found['count']:,} system prices from {first} to {last}"
        return Fraction(found["total"]) / found["count"], source
    entered = AveragePrice.objects.filter(period=str(period)).order_by("id").last()
    return (Fraction(entered.price), f"Entered by the CRB for {first} to {last}") if entered else None


def _services(facility_ids: Collection[int], first: date, last: date) -> dict[int, list[Service]]:
    found = main_meters(first, last, facility_ids)
    return {pk: found.get(pk, []) for pk in facility_ids}


def _history(facility: Facility, day: date, months: int) -> tuple[Decimal, int]:
    """Net MWh and their days. A day with a gap is left out, since missing is not zero."""
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    first = date(year, month + 1, 1) + (day.day - 1) * DAY
    served = Q(pk=0)
    for service in together(_services, facility.pk, first, day - DAY):
        served |= Q(meter=service.meter_id, date__range=(service.first, service.last))
    rows = MeterDay.objects.filter(served)
    newest = rows.order_by("meter", "date", "-version").distinct("meter", "date")
    days = list(newest.values_list("date", "kwh_del", "kwh_rec", "intervals_missing"))
    whole = {row[0] for row in days} - {row[0] for row in days if row[3]}
    return kwh(sum(row[1] - row[2] for row in days if row[0] in whole)) / 1000, len(whole)


def security_for(
    facility: Facility, *, day: date, projected_mwh: Decimal, exposure_percent: Decimal, rules: InForce
) -> tuple[Decimal, Working] | None:
    """None while the average price is unknown and matters."""
    not_needed = Fraction(0), "Not needed, since nothing is bought on the WESM"
    priced = average_price(day, rules) if exposure_percent else not_needed
    if priced is None:
        return None
    price, price_source = priced
    mwh, days = _history(facility, day, rules.count("security.price_periods"))
    source = METERED
    if not days:
        mwh, days = projected_mwh, DAYS_A_YEAR
        source = "Projected quantities, since the customer has no history"
    above, below = rules.count("security.exposure_days"), max(rules.count("security.month_days"), 1)
    amount = additional_security(
        mwh=mwh, days=days, factor=Fraction(above, below), exposure_percent=exposure_percent, price=price
    )
    shown = plain(Decimal(round_half_up(price * 10**6)).scaleb(-6))
    factor = f"{above}/{below}"
    return amount, Working(plain(mwh), days, source, factor, plain(exposure_percent), shown, price_source)
