"""Philippine Standard Time, trading days, dispatch intervals and billing periods."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from typing import Self

PHT = timezone(timedelta(hours=8), "PHT")
DAY = timedelta(days=1)
MINUTES_A_DAY = 1440
DISPATCH_MINUTES = 5
DISPATCH_INTERVALS = MINUTES_A_DAY // DISPATCH_MINUTES
# Dates outside these years are typing errors, and the holiday calendar does not reach them.
FIRST_YEAR, LAST_YEAR = 1990, 2099

_EPOCH = date(1970, 1, 1).toordinal()


def day_number(day: date) -> int:
    """Days since 1970, as arrays hold a date."""
    return day.toordinal() - _EPOCH


def day_of_number(number: int) -> date:
    return date.fromordinal(int(number) + _EPOCH)


def market_date(moment: datetime) -> date:
    return moment.astimezone(PHT).date()


def start_of(day: date) -> datetime:
    return datetime.combine(day, time(), PHT)


def end_of(day: date) -> datetime:
    """24:00, which is the first moment that is too late for a deadline on that day."""
    return start_of(day + DAY)


def interval_end(day: date, position: int, minutes: int = DISPATCH_MINUTES) -> datetime:
    """The name of a trading day's interval, counted from zero."""
    return start_of(day) + timedelta(minutes=minutes * (position + 1))


def interval_containing(moment: datetime) -> datetime:
    """A moment at exactly 10:05:00 lies in the interval ending 10:10."""
    day = market_date(moment)
    return interval_end(day, (moment - start_of(day)) // timedelta(minutes=DISPATCH_MINUTES))


def trading_day(end: datetime) -> date:
    """The interval ending at midnight belongs to the day before."""
    return market_date(end - timedelta(microseconds=1))


def first_day_from(moment: datetime) -> date:
    """The first day that begins at that moment or after it."""
    day = market_date(moment)
    return day if start_of(day) == moment else day + DAY


def write_moment(moment: datetime) -> str:
    return moment.astimezone(PHT).strftime("%Y-%m-%d %H:%M")


def write_minute(minute: int) -> str:
    """Of a minute since 1970, as arrays hold a time."""
    return write_moment(start_of(day_of_number(0)) + timedelta(minutes=minute))


def say_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def say_dates(days: list[date]) -> str:
    """Sorted days as runs: `2026-06-01 to 2026-06-03, 2026-06-09`."""
    runs: list[list[date]] = []
    for day in days:
        if runs and day - runs[-1][1] == DAY:
            runs[-1][1] = day
        else:
            runs.append([day, day])
    return ", ".join(str(first) if first == last else f"{first} to {last}" for first, last in runs)


@dataclass(frozen=True, order=True)
class BillingPeriod:
    """`2026-06` runs from 26 May 00:00 to 25 June 24:00."""

    year: int
    month: int

    @classmethod
    def parse(cls, text: str) -> Self:
        match = re.fullmatch(r"(\d{4})-(0?[1-9]|1[0-2])", text.strip(), re.ASCII)
        if not match or not FIRST_YEAR <= int(match[1]) <= LAST_YEAR:
            raise ValueError(f"“{text}” is not a billing period. Write it as YYYY-MM, such as 2026-06.")
        return cls(int(match[1]), int(match[2]))

    @classmethod
    def containing(cls, day: date) -> Self:
        return cls(day.year, day.month).shifted(1 if day.day > 25 else 0)

    def shifted(self, months: int) -> Self:
        year, month = divmod(self.year * 12 + self.month - 1 + months, 12)
        return type(self)(year, month + 1)

    @property
    def first_date(self) -> date:
        return self.shifted(-1).last_date + DAY

    @property
    def last_date(self) -> date:
        return date(self.year, self.month, 25)

    @property
    def month_end_date(self) -> date:
        """The last day of the calendar month that names the period."""
        return self.shifted(1).last_date.replace(day=1) - DAY

    @property
    def bounds(self) -> tuple[date, date]:
        return self.first_date, self.last_date

    @property
    def dates(self) -> list[date]:
        first = self.first_date
        return [first + DAY * offset for offset in range((self.last_date - first).days + 1)]

    @property
    def title(self) -> str:
        return f"{self.last_date:%B %Y}"

    def __str__(self) -> str:
        return f"{self.year}-{self.month:02}"
