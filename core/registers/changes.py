"""Adds and updates rows in bulk, and says what changed: in the audit trail and to the sender."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, Generic, Protocol, TypeVar

from django.db.models import Model

from core.accounts import audit
from core.accounts.actor import Actor
from core.market import timeline
from core.market.outcome import Outcome, RowOutcome, RowResult
from core.market.refusals import Faults, Finding, Level, counted
from core.market.timeline import Stretch
from core.registers.dated import DECLARED, Dated, number_of

Row = TypeVar("Row", bound=Model)
IF_CHANGED = "If that has changed, give the first day in change_date."
IF_WRONG = "If it was never true, say why in correction_reason."
CORRECTED_SINCE = (
    "This change has been corrected since. If it was true after all, say why in correction_reason."
)


class Amending(Protocol):
    """An entry's two columns. With both, the change was made on that date, not on the one recorded."""

    @property
    def change_date(self) -> date | None: ...
    @property
    def correction_reason(self) -> str: ...


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return " ".join(map(str, value))
    return "" if value is None else str(value)


@dataclass
class Changes(Generic[Row]):
    model: type[Row]
    added: list[tuple[int, Row, dict[str, object]]] = field(default_factory=list)
    updated: list[tuple[int, Row, dict[str, tuple[str, str]]]] = field(default_factory=list)
    unchanged: int = 0
    # The fields that only a change or a correction may alter, each with its column. `amend` guards them.
    guarded: Mapping[str, str] = field(default_factory=dict)
    # How a guarded field's value reads in a refusal, where its stored form would mislead.
    wording: Mapping[str, Callable[[Any], str]] = field(default_factory=dict, kw_only=True)
    # After `save`: by row, the first day on which a guarded field now differs.
    touched: dict[Row, date] = field(default_factory=dict)
    _timelines: list[tuple[Row, Dated[Row], list[Stretch]]] = field(default_factory=list)
    _known: dict[str, dict[int, list[Stretch]]] = field(default_factory=dict)
    _reasons: dict[int, str] = field(default_factory=dict)
    _kept: list[Finding] = field(default_factory=list)
    _stored: dict[int, Row] = field(default_factory=dict, init=False)

    def amend(
        self, entry: int, stored: Row | None, how: Amending, faults: Faults, today: date, /, **values: object
    ) -> Row:
        """Like `put`, but a guarded field that has a value takes another only from a date, or with a reason."""
        if stored is None:
            return self.put(entry, None, **values)
        dated_differences = {}
        for name in [name for name in self.guarded if name in values]:
            if dated := DECLARED.get((self.model, name)):
                value = values.pop(name)
                if difference := self._amend_dated(entry, stored, dated, value, how, faults, today):
                    dated_differences[name] = difference
            elif (known := getattr(stored, name)) != values[name]:
                if known not in (None, "") and not how.correction_reason:
                    has = self.wording.get(name, _shown)(known)
                    faults.at(entry, self.guarded[name], f"The record has {has}. {IF_WRONG}")
                self.touched[stored] = date.min
        if how.correction_reason and how.change_date and len(dated_differences) > 1:
            said = "This would move the dates of several changes. Enter each as a change from its own date."
            faults.at(entry, "change_date", said)
        if how.correction_reason:
            self._reasons[entry] = how.correction_reason
        count = len(self.updated)
        self.put(entry, stored, **values)
        if dated_differences and len(self.updated) == count:
            self.unchanged -= 1
            self.updated.append((entry, stored, {}))
        if dated_differences:
            self.updated[-1][2].update(dated_differences)
        return stored

    def _amend_dated(
        self,
        entry: int,
        row: Row,
        dated: Dated[Row],
        given: object,
        how: Amending,
        faults: Faults,
        today: date,
    ) -> tuple[str, str] | None:
        """Returns the old value and the new, in words, if the timeline is to change."""
        known, value = self._timeline(dated, row), number_of(given)
        column, present = self.guarded[dated.name], timeline.stretch_on(known, today).value
        if how.change_date:
            # A row's other facts come with it as they stand today, and did not change on that day.
            if value == present and how.change_date <= today and not how.correction_reason:
                if (since_date := timeline.stretch_on(known, today).first) > how.change_date:
                    said = f"The record has this value from {since_date}, and stays as it is. {IF_WRONG}"
                    self._kept.append(Finding(said, Level.WARNING, column=column, entry=entry))
                return None
            rule = timeline.redated if how.correction_reason else timeline.changed
            wanted = rule(known, value, how.change_date)
            if not how.correction_reason and wanted != known and dated.was_known(row, value, how.change_date):
                faults.at(entry, column, CORRECTED_SINCE)
        elif value == present:
            return None
        elif how.correction_reason or known == timeline.always(None):
            wanted = timeline.corrected(known, value, today)
        elif other := next((each for each in known if each.value == value), None):
            when = f"until {other.last}" if other.last < today else f"from {other.first}"
            said = f"The record has this value {when}, and stays as it is."
            self._kept.append(Finding(said, Level.WARNING, column=column, entry=entry))
            return None
        else:
            has = _shown(getattr(row, dated.name)) or "none"
            faults.at(entry, column, f"The record has {has}. {IF_CHANGED} {IF_WRONG}")
            return None
        differs_from = timeline.first_difference(known, wanted)
        if differs_from is None:
            return None
        self._timelines.append((row, dated, wanted))
        self.touched[row] = min(differs_from, self.touched.get(row, date.max))
        since = f" from {how.change_date}" if how.change_date else ""
        return _shown(getattr(row, dated.name)), f"{_shown(given)}{since}"

    def _timeline(self, dated: Dated[Row], row: Row) -> list[Stretch]:
        if dated.name not in self._known:
            self._known[dated.name] = dated.timelines()
        return self._known[dated.name].get(row.pk) or timeline.always(
            number_of(row.serializable_value(dated.name))
        )

    def put(self, entry: int, stored: Row | None, **values: object) -> Row:
        """Note that an entry's row, stored or new, should have these values."""
        if stored is None:
            row = self.model(**values)
            self.added.append((entry, row, values))
            return row
        self._stored[entry] = stored
        differences = {
            name: (_shown(getattr(stored, name)), _shown(value))
            for name, value in values.items()
            if getattr(stored, name) != value
        }
        for name in differences:
            setattr(stored, name, values[name])
        if differences:
            self.updated.append((entry, stored, differences))
        else:
            self.unchanged += 1
        return stored

    def save(self, *, actor: Actor, now: datetime, first: Callable[[Row], bool] = bool) -> Outcome:
        """`first` picks the new rows that others among them refer to."""
        meta, rows = self.model._meta, self.model._default_manager
        for is_first in (True, False):
            rows.bulk_create([row for _, row, _ in self.added if first(row) == is_first], batch_size=2000)
        for _, row, differences in self.updated:
            row.save(update_fields=list(differences))
        for row, dated, wanted in self._timelines:
            dated.rewrite(row, wanted, now)

        entries, notes = [], []
        for entry, row, values in self.added:
            details = {name: _shown(value) for name, value in values.items() if _shown(value)}
            action = f"added {meta.verbose_name}"
            entries.append(audit.entry(actor=actor, action=action, subject=row, now=now, details=details))
            notes.append(Finding("New.", Level.NOTE, subject=str(row), entry=entry))
        for entry, row, differences in self.updated:
            details = {name: f"“{old}” to “{new}”" for name, (old, new) in differences.items()}
            reason = {"reason": self._reasons[entry]} if entry in self._reasons else {}
            action = f"{'corrected' if reason else 'changed'} {meta.verbose_name}"
            entries.append(
                audit.entry(actor=actor, action=action, subject=row, now=now, details=details | reason)
            )
            said = "; ".join(f"{name.replace('_', ' ')} from {change}" for name, change in details.items())
            notes.append(Finding(f"Changes {said}.", Level.NOTE, subject=str(row), entry=entry))
        audit.record_all(entries)

        added = counted(len(self.added), str(meta.verbose_name), str(meta.verbose_name_plural))
        return Outcome(
            f"{added} added, {len(self.updated):,} changed, {self.unchanged:,} unchanged.",
            figures={"added": len(self.added), "changed": len(self.updated), "unchanged": self.unchanged},
            findings=[*self._kept, *notes],
            rows=self._rows(),
        )

    def _rows(self) -> list[RowOutcome]:
        results = {entry: (RowResult.UNCHANGED, row) for entry, row in self._stored.items()}
        results |= {entry: (RowResult.CHANGED, row) for entry, row, _ in self.updated}
        results |= {entry: (RowResult.ADDED, row) for entry, row, _ in self.added}
        return [RowOutcome(entry, result, row.pk) for entry, (result, row) in results.items()]
