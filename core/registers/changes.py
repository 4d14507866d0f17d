"""Adds and updates rows in bulk, and says what changed: in the audit trail and to the sender."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Generic, TypeVar

from django.db.models import Model

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level, counted

Row = TypeVar("Row", bound=Model)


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

    def put(self, entry: int, stored: Row | None, **values: object) -> Row:
        """Note that an entry's row, stored or new, should have these values."""
        if stored is None:
            row = self.model(**values)
            self.added.append((entry, row, values))
            return row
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

        entries, notes = [], []
        for entry, row, values in self.added:
            details = {name: _shown(value) for name, value in values.items() if _shown(value)}
            action = f"added {meta.verbose_name}"
            entries.append(audit.entry(actor=actor, action=action, subject=row, now=now, details=details))
            notes.append(Finding("New.", Level.NOTE, subject=str(row), entry=entry))
        for entry, row, differences in self.updated:
            details = {name: f"“{old}” to “{new}”" for name, (old, new) in differences.items()}
            action = f"changed {meta.verbose_name}"
            entries.append(audit.entry(actor=actor, action=action, subject=row, now=now, details=details))
            said = "; ".join(f"{name.replace('_', ' ')} from {change}" for name, change in details.items())
            notes.append(Finding(f"Changes {said}.", Level.NOTE, subject=str(row), entry=entry))
        audit.record_all(entries)

        added = counted(len(self.added), str(meta.verbose_name), str(meta.verbose_name_plural))
        return Outcome(
            f"{added} added, {len(self.updated):,} changed, {self.unchanged:,} unchanged.",
            figures={"added": len(self.added), "changed": len(self.updated), "unchanged": self.unchanged},
            findings=notes,
        )
