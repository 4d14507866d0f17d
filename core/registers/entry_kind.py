"""Import kinds whose rows are entries in a register.

A form gives the columns, a dataclass holds a checked row, and an operation takes them all at once. The same
operation serves a file, a page for one entry, and JSON.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Protocol

from django.core.exceptions import ValidationError
from django.db import transaction

from core.accounts.actor import Actor
from core.catalogue import ImportKind
from core.forms import Arguments, Form
from core.market.outcome import Outcome
from core.market.refusals import BadInput, Faults, Finding, Refusal
from core.models import Amendment
from core.registers.amendments import Proposal, amend
from core.registers.entries import Entries, Namer, by_number, each_outcome, repeats_in
from core.tables.cells import clean_text

LISTED_REASONS = 5
_NOT_KNOWN = re.compile(r"\b(is no|has no|has filed no|does not hold|is not registered)\b")


class Operation(Protocol):
    def __call__(self, *, actor: Actor, entries: Sequence[Any], now: datetime) -> Outcome: ...


@dataclass(frozen=True, kw_only=True)
class EntryKind(ImportKind):
    entry_form: type[Form]
    entry_class: Callable[..., object]
    operation: Operation
    # What the page for one entry is called.
    entry_title: str
    # For a published layout: the order to take where the file does not show one.
    usual_date_order: str | None = None
    # For blank cells, from the rows above the header and the options.
    usual_values: Callable[[Sequence[Sequence[str]], Arguments], Mapping[str, str]] | None = None
    # Given a file's rows and its order of dates, rewrites cells whose meaning depends on their neighbours.
    respell: Callable[[Sequence[dict[str, Any]], str | None], None] | None = None
    # Given a file's options, the operation for its rows, where a file says more than its rows do.
    file_operation: Callable[[Arguments], Operation] | None = None
    # Of a file's rows, the numbers of those that are not the portal's business, and so never refuse it.
    foreign_rows: Callable[[Sequence[Mapping[str, str]]], Collection[int]] | None = None
    # The columns in which a blank may mean "none". The entry's `blank` names those that it has and leaves blank.
    clearable: Sequence[str] = ()

    def _entry(self, values: Mapping[str, object], row: Mapping[str, object]) -> object:
        if not self.clearable:
            return self.entry_class(**values)
        return self.entry_class(
            **values, blank=frozenset(name for name in self.clearable if row.get(name) == "")
        )

    def enter(
        self,
        *,
        actor: Actor,
        rows: Sequence[Mapping[str, object]],
        now: datetime,
        faults: Faults | None = None,
        name: Namer = by_number,
        confirmed: Amendment | None = None,
    ) -> Outcome:
        """Check rows and apply them, all or none. `faults` holds any that were found in reading them."""
        actor.require(self.right)
        faults = Faults() if faults is None else faults
        unread = {(fault.entry, fault.column) for fault in faults.kept}
        checked = {index: self._check(index, row, faults, unread) for index, row in enumerate(rows)}
        # The cells of a misshapen row may be in the wrong columns.
        checked = {index: values for index, values in checked.items() if (index, "") not in unread}
        sound = [
            index for index, values in checked.items() if len(values) == len(self.entry_form.base_fields)
        ]
        if len(sound) < len(checked):
            for finding in self._unknown_in_faulty_rows(actor, checked, now):
                faults.add(finding)
        entries = Entries(
            (self._entry(checked[index], rows[index]) for index in sound),
            lambda row, other: name(sound[row], sound[other]),
        )

        def renumbered(finding: Finding) -> Finding:
            return finding if finding.entry is None else replace(finding, entry=sound[finding.entry])

        def operation() -> Outcome:
            """The sound rows are tried even beside faulty ones, so that the sender hears of every fault at once."""
            try:
                outcome = self.operation(actor=actor, entries=entries, now=now)
            except BadInput as refusal:
                for finding in refusal.findings or [Finding(str(refusal))]:
                    faults.add(renumbered(finding))
            faults.refuse()
            # A file may have too many rows to give each an outcome.
            return (
                replace(outcome, rows=each_outcome(entries, outcome.rows)) if name is by_number else outcome
            )

        reasons = dict.fromkeys(str(values.get("correction_reason") or "") for values in checked.values())
        reason = " ".join(list(filter(None, reasons))[:LISTED_REASONS])
        proposal = Proposal(title=self.title, right=self.right, door=self.name, answers=rows, reason=reason)
        outcome = amend(actor=actor, proposal=proposal, operation=operation, now=now, confirmed=confirmed)
        findings = list(map(renumbered, repeats_in(entries) + outcome.findings))
        return replace(outcome, findings=findings, link=outcome.link or f"/{self.report}/")

    def _unknown_in_faulty_rows(
        self, actor: Actor, checked: Mapping[int, Mapping[str, object]], now: datetime
    ) -> list[Finding]:
        """Tries the rows with examples in place of their faulty cells, to learn which codes name nothing.

        Other faults might be an example's doing, and are not told.
        """
        fields, examples = self.entry_form.base_fields, {}
        for column in self.columns:
            with suppress(ValidationError):
                examples[column.name] = fields[column.name].clean(column.example)
        tried = [index for index, values in checked.items() if len({**examples, **values}) == len(fields)]
        findings: list[Finding] = []
        with transaction.atomic():
            try:
                entries = [self.entry_class(**{**examples, **checked[index]}) for index in tried]
                self.operation(actor=actor, entries=entries, now=now)
            except Refusal as refusal:
                findings = [
                    replace(each, entry=tried[each.entry])
                    for each in refusal.findings
                    if each.entry is not None
                ]
            transaction.set_rollback(True)

        def is_about_own_code(finding: Finding) -> bool:
            values = checked[finding.entry or 0]
            code, stand_ins = (
                values.get(finding.column),
                [examples[name] for name in fields.keys() - values.keys()],
            )
            is_own = not any(str(example) in finding.message for example in stand_ins if example)
            is_named = isinstance(code, str) and code in finding.message
            return bool(stand_ins and is_own and is_named and _NOT_KNOWN.search(finding.message))

        return list(filter(is_about_own_code, findings))

    def _check(
        self, index: int, row: Mapping[str, object], faults: Faults, unread: set[tuple[int | None, str]]
    ) -> dict[str, object]:
        """The values of the row's sound cells."""
        values, fields = {}, self.entry_form.base_fields
        for name in row.keys() - fields.keys():
            faults.at(
                index, clean_text(name), f"There is no such field. The fields are: {', '.join(fields)}."
            )
        for name, field in fields.items():
            value = row.get(name)
            try:
                if (index, name) not in unread:
                    values[name] = field.clean(
                        value if value is None or isinstance(value, list | datetime) else str(value)
                    )
            except (ValidationError, AttributeError) as problem:
                is_blank = getattr(problem, "code", None) == "required"
                causes = getattr(problem, "messages", ["This must be a single value."])
                faults.at(index, name, "This must not be blank." if is_blank else " ".join(causes))
        return values
