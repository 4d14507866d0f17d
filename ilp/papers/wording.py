"""How times and amounts read in notices, letters and headings."""

from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from core.market.time import PHT, market_date, say_date, trading_day
from core.market.units import Exact, kwh, plain, round_half_up

SHOWN_DECIMALS = 8


def say_time(moment: datetime) -> str:
    return f"{moment.astimezone(PHT):%H:%M}"


def say_moment(moment: datetime) -> str:
    return f"{say_date(market_date(moment))}, {say_time(moment)}"


def say_limit(moment: datetime) -> str:
    """Midnight is the end of the day before."""
    is_midnight = trading_day(moment) != market_date(moment)
    return f"{say_date(trading_day(moment))}, 24:00" if is_midnight else say_moment(moment)


def say_span(span: tuple[datetime, datetime]) -> str:
    end = say_limit(span[1])
    return f"{say_moment(span[0])} to {end[-5:] if trading_day(span[1]) == market_date(span[0]) else end}"


def say_number(number: Decimal | int) -> str:
    return f"{Decimal(plain(Decimal(number))):,f}"


def say_kwh(micro: int) -> str:
    return f"{say_number(kwh(micro))} kWh"


def say_mw(mw: Decimal | int) -> str:
    return f"{say_number(mw)} MW"


def say_php(amount: Decimal) -> str:
    return f"PHP {amount:,.2f}"


def shown_rate(rate: Exact) -> Decimal:
    """Only for showing: a mean of three prices need not end."""
    return Decimal(round_half_up(Fraction(rate) * 10**SHOWN_DECIMALS)).scaleb(-SHOWN_DECIMALS)
