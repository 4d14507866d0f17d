"""What the rows of the register of registrations do to one facility's ledger. No row undoes a transaction."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from core.market.time import DAY
from registry.rules.ledger import Entry, Kind, Stretch, of_kind, registration, replay
from registry.rules.supply import Term

IF_WRONG = "If the record was never true, say why in correction_reason."
IN_ITS_CASE = "comes from a switch or another transaction. Correct it on that one's page."


class Row(NamedTuple):
    number: int
    term: Term
    # Makes it a correction.
    reason: str = ""
    strikes_out: bool = False


class Result(StrEnum):
    ADDED = "added"
    CHANGED = "changed"
    UNCHANGED = "unchanged"
    REFUSED = "refused"


class Verdict(NamedTuple):
    result: Result
    # Why it is refused, or else a warning.
    said: str = ""
    column: str = "start_date"


def _parties(term: Term) -> tuple[int | None, int | None]:
    return term.supplier_id, term.member_id


def _overlap(one: Term, other: Term) -> bool:
    return one.covers(other.start_date) or other.covers(one.start_date)


@dataclass
class Registering:
    """`entries` ends as the rows want it."""

    entries: list[Entry]
    # The entries of whole suppliers.
    market: Sequence[Entry]
    # The facility's periods that no longer stand.
    former: Collection[Term]
    say: Callable[[Term], str]
    # By row: the registration that it corrected.
    replaced: dict[int, Entry] = field(default_factory=dict)
    _written: dict[Entry, Row] = field(default_factory=dict)
    _standing: list[Stretch] = field(default_factory=list)

    def take(self, rows: Sequence[Row]) -> dict[int, Verdict]:
        self._standing = self._supply(self.entries)
        by_start = {entry.start_date: entry for entry in of_kind(self.entries, Kind.REGISTRATION)}
        named = {row.term.start_date for row in rows}
        unnamed = [entry for start, entry in by_start.items() if start not in named]
        verdicts = {row.number: self._take(row, by_start.get(row.term.start_date), unnamed) for row in rows}
        if self._written:
            verdicts |= self._overlaps(by_start)
        for row in rows:
            if not (verdicts[row.number].said or row.strikes_out):
                verdicts[row.number] = verdicts[row.number]._replace(said=self._overtaken(row.term))
        return verdicts

    def _supply(self, entries: Sequence[Entry]) -> list[Stretch]:
        stretches = replay([*entries, *self.market]) if entries else []
        return [stretch for stretch in stretches if stretch.is_supplied]

    def _take(self, row: Row, same_start: Entry | None, unnamed: Sequence[Entry]) -> Verdict:
        term = row.term
        shown = next((each for each in self._standing if each.term.start_date == term.start_date), None)
        is_shown = shown is not None and _parties(shown.term) == _parties(term)
        was_known = any(replace(each, end_date=term.end_date) == term for each in self.former)
        if same_start and _parties(same_start.term) == _parties(term):
            return self._strike(same_start) if row.strikes_out else self._end_registration(row, same_start)
        if row.strikes_out:
            if is_shown:
                return Verdict(Result.REFUSED, f"This supply {IN_ITS_CASE}", "strike_out")
            said = f"The record has no registration of {self.say(term)} to strike out."
            return Verdict(Result.UNCHANGED) if was_known else Verdict(Result.REFUSED, said, "strike_out")
        if shown and is_shown:
            return self._end_transaction(row, shown.term, shown.basis)
        if row.reason and (wrong := same_start or self._misdated(term, unnamed)):
            return self._write(row, wrong)
        if same_start:
            return Verdict(Result.REFUSED, f"{self._overlapping(same_start.term)} {IF_WRONG}")
        if was_known and not row.reason:
            return self._outdated("start_date")
        return self._write(row, None)

    def _strike(self, entry: Entry) -> Verdict:
        self.entries.remove(entry)
        return Verdict(Result.CHANGED)

    def _misdated(self, term: Term, unnamed: Sequence[Entry]) -> Entry | None:
        """The one registration that a correction with another first day can mean."""
        found = []
        for entry in (entry for entry in unnamed if entry in self.entries):
            days = [each.term for each in self._standing if each.basis == entry] or [entry.term]
            is_alike = (entry.supplier_id or entry.member_id) == (term.supplier_id or term.member_id)
            # Another supplier from a later day may be meant to leave the earlier days as they are.
            is_covered = term.covers(entry.start_date) and term.covers(days[-1].end_date or date.max)
            if is_covered or (is_alike and any(_overlap(term, each) for each in days)):
                found.append(entry)
        return found[0] if len(found) == 1 else None

    def _write(self, row: Row, old: Entry | None) -> Verdict:
        term = row.term
        if old:
            self.entries.remove(old)
            self.replaced[row.number] = old
            if term.end_date and self._is_cut_at(old, term.end_date):
                # That end is a transaction's, and goes if the transaction does.
                term = replace(term, end_date=old.end_date)
        entry = registration(term, row.reason)
        self.entries.append(entry)
        self._written[entry] = row
        if old:
            return Verdict(Result.CHANGED)
        said = "It corrects no registration, and is added as a new one." if row.reason else ""
        return Verdict(Result.ADDED, said)

    def _is_cut_at(self, entry: Entry, day: date | None) -> bool:
        return any(each.basis == entry and each.term.end_date == day for each in self._standing)

    def _end_registration(self, row: Row, entry: Entry) -> Verdict:
        if row.term == entry.term or any(each.term == row.term for each in self._standing):
            return Verdict(Result.UNCHANGED)
        if row.reason:
            return self._write(row, entry)
        return self._against_end(row, entry.end_date) or self._write(row, entry)

    def _end_transaction(self, row: Row, shown: Term, basis: Entry) -> Verdict:
        """A row may give the last day of supply that a switch or a transfer began."""
        if row.term == shown:
            return Verdict(Result.UNCHANGED)
        ends = [each for each in of_kind(self.entries, Kind.END) if each.source == basis.key]
        if not ends and not shown.covers(row.term.end_date or date.max):
            return Verdict(Result.UNCHANGED)
        if not row.reason and (verdict := self._against_end(row, ends[0].start_date - DAY if ends else None)):
            return verdict
        self.entries = [entry for entry in self.entries if entry not in ends]
        if row.term.end_date:
            self.entries.append(Entry(Kind.END, row.term.end_date + DAY, source=basis.key, reason=row.reason))
        return Verdict(Result.CHANGED)

    def _against_end(self, row: Row, recorded: date | None) -> Verdict | None:
        """With no reason, a row can only end supply that has no end."""
        is_old = row.term in self.former
        if is_old and row.term.end_date is None:
            return Verdict(Result.UNCHANGED, f"The record ends it on {recorded}, and stays. {IF_WRONG}")
        if recorded:
            return Verdict(Result.REFUSED, f"The record has the last day {recorded}. {IF_WRONG}", "end_date")
        return self._outdated("end_date") if is_old else None

    def _outdated(self, column: str) -> Verdict:
        said = "This was on record, and has been corrected since. If it was true after all, say why in correction_reason."
        return Verdict(Result.REFUSED, said, column)

    def _overlapping(self, other: Term) -> str:
        return f"This overlaps the supply by {self.say(other)}. A facility has one supplier at a time."

    def _overlaps(self, starts_before: Collection[date]) -> dict[int, Verdict]:
        """Of two rows that overlap, the later one is the fault."""
        faults = {}
        for entry in of_kind(self.entries, Kind.REGISTRATION):
            row, is_new = self._written.get(entry), entry.start_date not in starts_before
            without = self._supply([other for other in self.entries if other != entry])
            met = next((each for each in without if each.term.covers(entry.start_date)), None)
            if met and row and is_new:
                faults[row.number] = self._refused(row, met.basis, met.term)
            elif met and not met.defaults and (earlier := self._written.get(met.basis)):
                faults[earlier.number] = self._refused(earlier, entry, entry.term)
            elif row and is_new and not row.reason:
                switches = of_kind(self.entries, Kind.SWITCH)
                if later := next((each for each in switches if entry.term.covers(each.start_date)), None):
                    faults[row.number] = Verdict(
                        Result.REFUSED, f"{self._overlapping(later.term)} {IF_WRONG}"
                    )
        return faults

    def _refused(self, row: Row, basis: Entry, other: Term) -> Verdict:
        if basis.kind != Kind.REGISTRATION or _parties(basis.term) != _parties(other):
            remedy = f"That supply {IN_ITS_CASE}"
        elif row.reason:
            remedy = "Send that registration too, with its true dates or with strike_out."
        else:
            remedy = f"If that one has ended, send it too, with its last day. {IF_WRONG}"
        return Verdict(Result.REFUSED, f"{self._overlapping(other)} {remedy}")

    def _overtaken(self, term: Term) -> str:
        supply = [each.term for each in self._supply(self.entries)]
        if term in supply:
            return ""
        stands = "; ".join(self.say(each) for each in supply if _overlap(each, term)) or "no supply"
        return f"A later transaction stands, so for these days the record has {stands}."
