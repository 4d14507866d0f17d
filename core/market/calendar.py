"""Working days: Monday to Friday, except nationwide non-working days."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache

from core.market.time import DAY

FRIDAY = 4


@cache
def national_holidays(year: int) -> dict[date, str]:
    """Non-working days only: the package keeps special working days in another category."""
    from holidays.countries.philippines import Philippines

    return dict(Philippines(years=year, language="en_US"))


@dataclass(frozen=True)
class Calendar:
    """`overrides` says of a day whether staff made it a working one."""

    overrides: Mapping[date, bool] = field(default_factory=dict)

    def is_working(self, day: date) -> bool:
        if day in self.overrides:
            return self.overrides[day]
        return day.weekday() <= FRIDAY and day not in national_holidays(day.year)

    def after(self, day: date, working_days: int) -> date:
        """The last day of "within N working days from" a day, which is itself never counted.

        A negative number counts backwards.
        """
        step = DAY if working_days > 0 else -DAY
        for _ in range(abs(working_days)):
            day += step
            while not self.is_working(day):
                day += step
        return day

    def earliest_with_notice(self, filed: date, working_days: int) -> date:
        """The first day E with that many working days from the filing date up to, but not including, E."""
        return self.after(filed - DAY, working_days) + DAY

    def last_day_for_notice(self, effective: date, working_days: int) -> date:
        """The last filing date that leaves that many working days before the effective date."""
        return self.after(effective, -working_days)
