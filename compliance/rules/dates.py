"""The dates of statements and sanctions (Ancillary Services Monitoring Manual 7.7.2 and 8.1.2)."""

from calendar import monthrange
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta

from core.market.time import DAY, BillingPeriod


def first_statement(
    *, received: date, lead_days: int, date_of: Callable[[BillingPeriod], date]
) -> BillingPeriod:
    """7.7.2: the period of the first preliminary statement that is at least so many days after the receipt."""
    period = BillingPeriod.containing(received).shifted(-2)
    while date_of(period) < received + DAY * lead_days:
        period = period.shifted(1)
    return period


def last_day_of_months(start: date, months: int) -> date:
    """The last day of a term that begins on `start`. One from 31 January ends with February."""
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    length = monthrange(year, month + 1)[1]
    return date(year, month + 1, length) if start.day > length else date(year, month + 1, start.day) - DAY


def longest_unbroken(spans: Iterable[tuple[datetime, datetime]]) -> tuple[datetime, datetime] | None:
    """8.1.2(f)(ii): outages that touch or overlap are one."""
    joined: list[tuple[datetime, datetime]] = []
    for start, end in sorted(span for span in spans if span[1] - span[0] > timedelta(0)):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end))
        else:
            joined.append((start, end))
    return max(joined, key=lambda span: span[1] - span[0], default=None)
