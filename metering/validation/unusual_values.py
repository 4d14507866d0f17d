"""Finds and words the warnings on unusual values."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet

from core.market.refusals import Finding, Level, Refusal
from core.market.time import say_dates
from metering.models import UnusualDay
from metering.queries import is_replaced


class NoSuchWarning(Refusal):
    """An officer cannot have seen a warning that has not been given."""


class Listed(NamedTuple):
    number: int
    meter: int
    sein: str
    date: date
    cause: str
    detail: str


def waiting() -> QuerySet[UnusualDay]:
    """Those on a day's newest version, while it is not approved."""
    return UnusualDay.objects.filter(~is_replaced("meter_day__"), meter_day__approval=None)


def listed(days: QuerySet[UnusualDay]) -> list[Listed]:
    columns = ("pk", "meter_day__meter", "meter_day__meter__sein", "meter_day__date", "cause", "detail")
    return list(map(Listed._make, days.order_by(*columns[2:4]).values_list(*columns)))


def for_the_sender(days: QuerySet[UnusualDay]) -> list[Finding]:
    days = days.filter(~is_replaced("meter_day__"))
    advice = "Check the unit and the column."
    warning = f"{advice} An officer must see this before those days are approved."
    held = findings(listed(days.filter(is_held=True)), warning)
    return held + findings(listed(days.filter(is_held=False)), advice)


def findings(days: Iterable[Listed], ending: str) -> list[Finding]:
    """One for each meter and cause, with its first day's figures."""
    groups = defaultdict(list)
    for day in days:
        groups[day.sein, day.cause].append(day)
    found = []
    for (sein, _), own in groups.items():
        said = f"Unusual values on {say_dates([day.date for day in own])}. {own[0].detail} {ending}"
        found.append(Finding(said, Level.WARNING, subject=sein))
    return found
