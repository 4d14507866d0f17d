"""A utility's record of disconnections, reconnections and closures."""

import datetime
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level, counted
from core.registers.entries import distinct
from core.storage.locks import lock_until_commit
from registry.forms import NEEDS_REASON
from registry.models import Facility
from registry.operations.directory import Directory
from registry.rules.ledger import CONNECTIONS, Entry, Kind, of_kind
from registry.rules.registrations import IF_WRONG, Result, Verdict
from registry.supply.ledgers import ledgers_of, record, struck_out

EVENTS = (*CONNECTIONS, Kind.CLOSURE)


@dataclass(frozen=True)
class ConnectionEntry:
    du: str
    account_number: str
    event: str
    date: datetime.date
    recorded_date: datetime.date | None = None
    strike_out: bool | None = None
    correction_reason: str = ""


@transaction.atomic
def record_connections(
    *, actor: Actor, entries: Sequence[ConnectionEntry], now: datetime.datetime
) -> Outcome:
    """From a disconnection or closure no supplier answers for the facility. A reconnection gives it back."""
    actor.require("customers.file")
    lock_until_commit("registry")
    faults = Faults()
    directory = Directory(actor, faults)
    directory.load_facilities(entry.account_number for entry in entries)
    ids = [facility.pk for facility in directory.facilities.values()]
    stored, struck = ledgers_of(ids), struck_out(ids)
    results: Counter[Result] = Counter()
    changed: dict[Facility, list[int]] = {}
    for index, entry in distinct(entries, faults, "du", "account_number", "date", "event"):
        if facility := directory.facility(index, directory.utility(index, entry.du), entry.account_number):
            result, said, column = _take(entry, stored[facility.pk], struck.get(facility.pk, ()))
            results[result] += 1
            if result == Result.REFUSED:
                faults.at(index, column, said)
            elif result != Result.UNCHANGED:
                changed.setdefault(facility, []).append(index)
    for facility, own in changed.items():
        if said := _out_of_order(stored[facility.pk]):
            faults.at(own[-1], "event", said)
    faults.refuse()

    trail, findings = [], []
    for facility, own in changed.items():
        for index in own:
            entry = entries[index]
            action = f"{'struck out' if entry.strike_out else 'recorded'} the {entry.event} of"
            given = {"from": entry.date, "not_from": entry.recorded_date, "reason": entry.correction_reason}
            details = {name: value for name, value in given.items() if value}
            trail.append(audit.entry(actor=actor, action=action, subject=facility, now=now, details=details))
            said = f"{action.removesuffix(' of').capitalize()} on {entry.date}."
            findings.append(Finding(said, Level.NOTE, subject=str(facility), entry=index))
        if resumed := _resumed(stored[facility.pk]):
            said = (
                f"Supply begins anew on {resumed}, which counts as a reconnection unless you record another."
            )
            findings.append(Finding(said, Level.WARNING, subject=str(facility), entry=own[-1]))
    audit.record_all(trail)
    ledgers = {facility: stored[facility.pk] for facility in changed}
    reason = "A disconnection, reconnection or closure was recorded or corrected"
    record(actor=actor, ledgers=ledgers, reason=reason, now=now, tells=True)
    added, amended, unchanged = (results[each] for each in (Result.ADDED, Result.CHANGED, Result.UNCHANGED))
    said = f"{counted(added, 'event')} added, {amended:,} changed, {unchanged:,} unchanged."
    return Outcome(said, {"added": added, "changed": amended, "unchanged": unchanged}, findings)


def _take(row: ConnectionEntry, entries: list[Entry], struck: Collection[Entry]) -> Verdict:
    kind = Kind(row.event)
    by_date = {entry.start_date: entry for entry in of_kind(entries, kind)}
    struck_dates = {entry.start_date for entry in of_kind(struck, kind)}
    wrong_date = row.date if row.strike_out else row.recorded_date
    if wrong_date is None:
        if row.date in by_date:
            return Verdict(Result.UNCHANGED)
        if row.date in struck_dates and not row.correction_reason:
            said = "This was on record, and has been corrected since. If it was true, say why in correction_reason."
            return Verdict(Result.REFUSED, said, "date")
        entries.append(Entry(kind, row.date, reason=row.correction_reason))
        return Verdict(Result.ADDED)
    if not row.correction_reason:
        return Verdict(Result.REFUSED, NEEDS_REASON, "correction_reason")
    wrong, column = by_date.get(wrong_date), "date" if row.strike_out else "recorded_date"
    if wrong is None and wrong_date in struck_dates and (row.strike_out or row.date in by_date):
        return Verdict(Result.UNCHANGED)
    if wrong is None:
        has = f" It has one on {' and '.join(map(str, by_date))}." if by_date else ""
        return Verdict(Result.REFUSED, f"The record has no {kind} on {wrong_date}.{has}", column)
    if wrong.source:
        return Verdict(
            Result.REFUSED, "This closure comes from a relocation. Correct it on that page.", column
        )
    entries.remove(wrong)
    if not row.strike_out:
        entries.append(Entry(kind, row.date, reason=row.correction_reason))
    return Verdict(Result.CHANGED)


def _out_of_order(entries: Sequence[Entry]) -> str:
    """Why the facility's events cannot all be true."""
    events = of_kind(entries, *EVENTS)
    starts = [entry.start_date for entry in of_kind(entries, Kind.REGISTRATION, Kind.SWITCH)]
    remedy = f"{IF_WRONG} Give its date in recorded_date, or strike it out."
    if events and events[0].kind == Kind.RECONNECTION:
        return f"The reconnection on {events[0].start_date} would follow no disconnection."
    for earlier, later in pairwise(events):
        is_resumed = any(earlier.start_date < start <= later.start_date for start in starts)
        is_repeat = earlier.kind == later.kind and not (later.kind == Kind.DISCONNECTION and is_resumed)
        if is_repeat or earlier.kind == Kind.CLOSURE:
            first, second = (f"{each.kind} on {each.start_date}" for each in (earlier, later))
            return f"A {second} cannot follow the {first}. {remedy}"
    return ""


def _resumed(entries: Sequence[Entry]) -> datetime.date | None:
    last = of_kind(entries, *EVENTS)[-1:]
    if not last or last[0].kind != Kind.DISCONNECTION:
        return None
    starts = (entry.start_date for entry in of_kind(entries, Kind.REGISTRATION, Kind.SWITCH))
    return next((start for start in starts if start > last[0].start_date), None)
