"""The second step of filing: the terms, on a calendar that shows the earliest date."""

import calendar
from datetime import date
from typing import NamedTuple

from core.accounts.actor import Actor
from core.forms import Form, today
from core.market.time import DAY
from core.storage.rulebook import Rulebook
from switching.models import SwitchRequest
from switching.records.tracker import filing_steps


class Day(NamedTuple):
    date: date
    is_too_soon: bool
    is_earliest: bool
    is_working: bool


def dates_for_filing() -> tuple[date, date]:
    """The earliest effective date, and the earliest that leaves the signers their time."""
    rulebook = Rulebook.load()
    signed = rulebook.calendar.after(today(), rulebook.on(today()).count("switch.signature"))
    earliest, unhurried = (rulebook.switch_dates(day).earliest_effective_date for day in (today(), signed))
    return earliest, unhurried


def _month(first: date, earliest: date) -> list[Day | None]:
    """From a Monday."""
    working, (blanks, length) = Rulebook.load().calendar, calendar.monthrange(first.year, first.month)
    days = (first + DAY * count for count in range(length))
    return [
        *[None] * blanks,
        *(Day(day, day < earliest, day == earliest, working.is_working(day)) for day in days),
    ]


def terms_context(actor: Actor, request: SwitchRequest | None, form: Form) -> dict[str, object]:
    earliest, unhurried = dates_for_filing()
    if request is None:
        form.initial.setdefault("effective_date", unhurried)
        form.initial.setdefault("contract_start_date", unhurried)
    first = earliest.replace(day=1)
    months = [(day, _month(day, earliest)) for day in (first, (first + 31 * DAY).replace(day=1))]
    return {"stages": filing_steps(1), "months": months, "earliest": earliest}
