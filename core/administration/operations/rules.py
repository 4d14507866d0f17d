"""Staff's changes to the calendar and the rule parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db import transaction

from core.accounts.actor import Actor
from core.market.calendar import Calendar
from core.market.outcome import Outcome
from core.market.parameters import DatedValue
from core.market.refusals import Faults, counted
from core.models import CalendarOverride, ParameterValue
from core.notices import deadlines
from core.registers.changes import Changes
from core.registers.entries import distinct
from core.storage.locks import lock_until_commit
from core.storage.rulebook import Rulebook
from core.storage.signals import calendar_changed


@dataclass(frozen=True)
class CalendarEntry:
    date: date
    name: str
    working: bool


@dataclass(frozen=True)
class ParameterEntry:
    key: str
    start_date: date
    value: str
    citation: str
    assumed: bool | None = None


@transaction.atomic
def amend_calendar(*, actor: Actor, entries: Sequence[CalendarEntry], now: datetime) -> Outcome:
    actor.require("rules.change")
    lock_until_commit("rules")
    faults, changes = Faults(), Changes(CalendarOverride)
    stored = {day.date: day for day in CalendarOverride.objects.all()}
    for index, entry in distinct(entries, faults, "date"):
        changes.put(index, stored.get(entry.date), date=entry.date, name=entry.name, is_working=entry.working)
    faults.refuse()
    before = Calendar({day.date: day.is_working for day in CalendarOverride.objects.all()})
    outcome = changes.save(actor=actor, now=now)
    if moved := deadlines.follow_calendar(now):
        outcome.summary += f" {counted(moved, 'running deadline')} moved."
    calendar_changed.send(CalendarOverride, before=before, now=now)
    return outcome


@transaction.atomic
def add_parameter_values(*, actor: Actor, entries: Sequence[ParameterEntry], now: datetime) -> Outcome:
    actor.require("rules.change")
    lock_until_commit("rules")
    faults, changes = Faults(), Changes(ParameterValue)
    parameters = Rulebook.load().parameters
    for index, entry in distinct(entries, faults, "key", "start_date"):
        if entry.key not in parameters:
            faults.at(index, "key", f"There is no rule parameter “{entry.key}”.")
            continue
        try:
            text = parameters[entry.key].check(entry.value)
        except ValueError as problem:
            faults.at(index, "value", str(problem))
            continue
        if (
            DatedValue(text, entry.citation, entry.start_date, bool(entry.assumed))
            in parameters[entry.key].values
        ):
            changes.unchanged += 1
            continue
        changes.put(
            index,
            None,
            key=entry.key,
            start_date=entry.start_date,
            value=text,
            citation=entry.citation,
            is_assumed=bool(entry.assumed),
        )
    faults.refuse()
    return changes.save(actor=actor, now=now)
