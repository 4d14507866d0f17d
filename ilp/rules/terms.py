"""An agreement's dates: its billing month, its renewal, and its end with the customer's supply."""

from calendar import monthrange
from collections.abc import Sequence
from datetime import date

from core.market.time import DAY, BillingPeriod

MARKET_BILLING_DAY = 25


def _day_of(year: int, month: int, day: int) -> date:
    return date(year, month, min(day, monthrange(year, month)[1]))


def billing_month(period: BillingPeriod, billing_day: int) -> tuple[date, date]:
    """The first and the last day. It is named by the month in which it ends (ILP Rules, Article II)."""
    before = period.shifted(-1)
    first = _day_of(before.year, before.month, billing_day) + DAY
    return first, _day_of(period.year, period.month, billing_day)


def period_of(day: date, billing_day: int) -> BillingPeriod:
    return BillingPeriod(day.year, day.month).shifted(1 if day.day > billing_day else 0)


def next_renewal(signed: date, today: date, term_years: int) -> date:
    """The first day of the next term (ILP Agreement 11.1)."""
    year = signed.year + max(term_years, 1)
    while _day_of(year, signed.month, signed.day) <= today:
        year += max(term_years, 1)
    return _day_of(year, signed.month, signed.day)


def last_day_supplied(
    supply: Sequence[tuple[int | None, date, date | None]], supplier: int | None, since: date | None
) -> date | None:
    """The day after which the supply that an agreement rests on is gone (ILP Agreement 11.3), if any.

    `supply` is each period's supplier, first day and last day, in order. An agreement with no supplier is a
    captive customer's, and ends when the customer enters the retail market.
    """
    if supplier is None:
        return next((first - DAY for _, first, _ in supply if since and first > since), None)
    ends: list[date] = []
    for who, first, last in supply:
        if who == supplier:
            if ends and ends[-1] == first - DAY:
                ends.pop()
            ends.append(last or date.max)
    if not ends:
        return since - DAY if supply and since else None
    end = next((end for end in ends if since and end >= since), ends[-1])
    return None if end == date.max else end
