"""Trouble reports for meters that sent nothing at all."""

from collections.abc import Collection
from datetime import date, datetime

from django.db.models import F, QuerySet

from core.market.time import DAY, BillingPeriod, market_date
from core.storage.locks import try_lock_until_commit
from core.storage.rulebook import Rulebook
from metering.days.versions import METER_DATA
from metering.models import Meter, SilenceCheck, TroubleReport
from metering.operations import trouble
from metering.validation.completeness import with_days


def last_day_due(now: datetime) -> date:
    """The last trading day whose readings should have come."""
    today = market_date(now)
    return today - DAY * (1 + Rulebook.load().on(today).count("metering.submission"))


def report_silence(
    meters: QuerySet[Meter], period: BillingPeriod, dates: Collection[date], now: datetime
) -> list[TroubleReport]:
    """The caller holds the lock on meter data."""
    bits = {day: 1 << at for at, day in enumerate(period.dates) if day in dates}
    unsent = F("needed").bitand(-1 - F("present")).bitand(sum(bits.values()))
    silent = list(with_days(meters, period).annotate(silent=unsent).exclude(silent=0))
    days = {meter.pk: {day for day, bit in bits.items() if meter.silent & bit} for meter in silent}
    return trouble.review_missing(meters=silent, doubtful=days, now=now)


def sweep(now: datetime) -> None:
    """Each day once, when its readings are overdue. A meter is not asked for days before it was registered."""
    last = last_day_due(now)
    latest = SilenceCheck.objects.order_by("date").last()
    day = latest.date + DAY if latest else last
    while day <= last and try_lock_until_commit(METER_DATA):
        registered = Meter.objects.filter(registered_at__date__lte=day)
        report_silence(registered, BillingPeriod.containing(day), [day], now)
        SilenceCheck.objects.create(date=day)
        day += DAY
