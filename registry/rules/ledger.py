"""Supply as it follows from what was recorded: the opening registrations, and each transaction since.

Only dates count, never the order of entry. So a mistake that is put right leaves the same supply as no mistake.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from itertools import groupby
from typing import NamedTuple

from core.market.time import DAY
from registry.rules.supply import Term


class Kind(StrEnum):
    # Each of these two takes the place of those before it. On one day, the later in this list holds.
    REGISTRATION = "registration"
    SWITCH = "switch"
    # The first day without what one of them began. Its source is that one's `key`.
    END = "end"
    # Of all a supplier's facilities, and of any that would come to it up to the entry's last day.
    MERGER = "merger"
    DEFAULT = "default"
    # Who takes one facility after the default that has the same source.
    LAST_RESORT = "last resort"
    DISCONNECTION = "disconnection"
    RECONNECTION = "reconnection"
    # These end supply for good, and any that would begin up to the entry's last day.
    CLOSURE = "closure"
    REVOCATION = "revocation"


BEGINNINGS = (Kind.REGISTRATION, Kind.SWITCH)
OF_A_SUPPLIER = (Kind.MERGER, Kind.DEFAULT)
CONNECTIONS = (Kind.DISCONNECTION, Kind.RECONNECTION)
ENDINGS = (Kind.CLOSURE, Kind.REVOCATION)
_RANK = {kind: at for at, kind in enumerate(Kind)}


@dataclass(frozen=True)
class Entry:
    kind: Kind
    start_date: date
    end_date: date | None = None
    supplier_id: int | None = None
    member_id: int | None = None
    # Of a merger.
    successor_id: int | None = None
    # The case that it comes from, by its key in the audit trail.
    source: str = ""
    reason: str = field(default="", compare=False)

    @property
    def last(self) -> date:
        return self.end_date or date.max

    @property
    def key(self) -> str:
        return f"{self.kind} of {self.start_date}"

    @property
    def term(self) -> Term:
        return Term(self.start_date, self.end_date, self.supplier_id, self.member_id)


class Stretch(NamedTuple):
    """Days with the same parties for the same cause. After a default there may be no party."""

    term: Term
    # The registration or switch that it goes back to.
    basis: Entry
    # The sources of the defaults that it has been through.
    defaults: tuple[str, ...]

    @property
    def is_supplied(self) -> bool:
        return bool(self.term.supplier_id or self.term.member_id)


def registration(term: Term, reason: str = "") -> Entry:
    return Entry(Kind.REGISTRATION, **vars(term), reason=reason)


def of_kind(entries: Iterable[Entry], *kinds: Kind) -> list[Entry]:
    """Oldest first."""
    own = (entry for entry in entries if entry.kind in kinds)
    return sorted(own, key=lambda entry: (entry.start_date, _RANK[entry.kind]))


def replay(entries: Sequence[Entry]) -> list[Stretch]:
    """From a facility's own entries together with those of whole suppliers."""
    if len(entries) == 1 and entries[0].kind == Kind.REGISTRATION:
        return [Stretch(entries[0].term, entries[0], ())]
    ordered = of_kind(entries, *Kind)
    edges = {each.start_date for each in ordered} | {each.end_date + DAY for each in ordered if each.end_date}
    runs = [(next(days), state) for state, days in groupby(sorted(edges), lambda day: _on(ordered, day))]
    stretches = []
    for at, (first, state) in enumerate(runs, 1):
        if state:
            supplier, basis, defaults = state
            last = runs[at][0] - DAY if at < len(runs) else None
            stretches.append(Stretch(Term(first, last, supplier, basis.member_id), basis, defaults))
    return stretches


def terms_in(stretches: Iterable[Stretch]) -> list[Term]:
    return [stretch.term for stretch in stretches if stretch.is_supplied]


def defaults_in(stretches: Sequence[Stretch]) -> dict[str, date]:
    """By source, the first day that each default took from its supplier."""
    return {source: each.term.start_date for each in reversed(stretches) for source in each.defaults}


def ending_on(entries: Iterable[Entry], day: date) -> Entry | None:
    """The closure or revocation that keeps supply from beginning on a day."""
    return next((each for each in of_kind(entries, *ENDINGS) if each.start_date <= day <= each.last), None)


def _on(ordered: Sequence[Entry], day: date) -> tuple[int | None, Entry, tuple[str, ...]] | None:
    past = [entry for entry in ordered if entry.start_date <= day]
    basis = next((entry for entry in reversed(past) if entry.kind in BEGINNINGS), None)
    if basis is None or _is_disconnected(ordered, basis, day):
        return None
    if any(entry.kind in ENDINGS and basis.start_date <= entry.last for entry in past):
        return None
    if any(entry.kind == Kind.END and entry.source == basis.key for entry in past):
        return None
    stand_ins = {entry.source: entry.supplier_id for entry in ordered if entry.kind == Kind.LAST_RESORT}
    supplier, since, last, defaults = basis.supplier_id, basis.start_date, basis.last, []
    unused = of_kind(past, *OF_A_SUPPLIER)
    while own := [
        e for e in unused if e.supplier_id == supplier and since <= e.last and e.start_date <= last
    ]:
        entry = own[0]
        unused.remove(entry)
        since = max(since, entry.start_date)
        if entry.kind == Kind.MERGER:
            supplier = entry.successor_id
        else:
            supplier = stand_ins.get(entry.source)
            defaults.append(entry.source)
            # The supplier of last resort is not bound by the end of the defaulter's term.
            last = date.max if supplier else last
    return (supplier, basis, tuple(defaults)) if day <= last else None


def _is_disconnected(ordered: Sequence[Entry], basis: Entry, day: date) -> bool:
    """Until it is reconnected. Where no reconnection is recorded, a new supplier's first day stands for one."""
    connections = [entry for entry in ordered if entry.kind in CONNECTIONS]
    past = [entry for entry in connections if entry.start_date <= day]
    if not past or past[-1].kind == Kind.RECONNECTION:
        return False
    following = [entry.kind for entry in connections[len(past) :]]
    return following[:1] == [Kind.RECONNECTION] or basis.start_date <= past[-1].start_date
