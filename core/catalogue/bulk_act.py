"""An act on many rows of a list at once. Each row stands or fails by itself."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction

from core.accounts.actor import Actor
from core.catalogue.act import Act
from core.catalogue.record import Record, Subject
from core.catalogue.versions import etag_of, require_same
from core.forms import Form
from core.market.outcome import Outcome, RowOutcome, RowResult
from core.market.refusals import NotFound, Refusal, counted

MOST_AT_ONCE = 1000


class Tick(NamedTuple):
    pk: int
    # Of the row's facts as they were shown, if they were.
    version: str = ""


class TicksField(forms.Field):
    widget = forms.MultipleHiddenInput
    takes_list = True

    def to_python(self, value: object) -> list[Tick]:
        text = " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value or "")
        ticks = {}
        for word in text.replace(",", " ").split():
            if not (found := re.fullmatch(r"([0-9]{1,18})(?::([0-9a-f]+))?", word)):
                raise ValidationError("Give each row's number.")
            ticks[int(found[1])] = Tick(int(found[1]), found[2] or "")
        if len(ticks) > MOST_AT_ONCE:
            raise ValidationError(f"Choose at most {MOST_AT_ONCE:,} rows at once.")
        return list(ticks.values())


def version_of(record: Record[Subject], actor: Actor, row: Subject) -> str:
    return etag_of([str(column.value(row)) for column in record.columns_for(actor, row)])


class NotOffered(Refusal):
    """The row is not in a state for this act, or it is not the actor's to do."""


@dataclass(frozen=True, kw_only=True)
class BulkAct(Act[Subject]):
    single: Act[Subject]
    of: Record[Subject]
    # What its page says of each chosen row, below the title.
    says: Callable[[Actor, Subject], str]


def in_bulk(
    act: Act[Subject],
    *,
    label: str = "",
    form: type[Form] | None = None,
    says: Callable[[Actor, Subject], str] = lambda actor, row: "",
    lock: Callable[[Sequence[Subject]], object] = len,
) -> BulkAct[Subject]:
    """At `/<record>/<act>-each/`. Its list gets tick boxes. `lock` takes all the rows' locks first, in one order."""
    if (record := act.record) is None:
        raise ValueError(f"{act.name} is about no record.")

    def on_one(
        actor: Actor, row: Subject | None, tick: Tick, values: dict[str, Any], now: datetime
    ) -> Outcome:
        if row is None:
            raise NotFound("There is no such row.")
        if not act.is_offered(actor, row):
            raise NotOffered("There is nothing of this kind for you to do here.")
        require_same(tick.version, tick.version and version_of(record, actor, row))
        return act.carry_out(actor=actor, row=row, values=values, now=now)

    def on_each(*, actor: Actor, now: datetime, ids: Sequence[Tick], **values: Any) -> Outcome:
        rows, results = record.rows(actor).filter(pk__in=[tick.pk for tick in ids]), []
        lock(list(rows.all()))
        found = {row.pk: row for row in rows}
        for entry, tick in enumerate(ids):
            try:
                with transaction.atomic():
                    outcome = on_one(actor, found.get(tick.pk), tick, values, now)
                # A step may be refused, and yet keep what it found out.
                result, said = RowResult.REFUSED if outcome.refusal else RowResult.ACCEPTED, outcome.summary
            except Refusal as refusal:
                result, said = RowResult.REFUSED, str(refusal)
            results.append(RowOutcome(entry, result, tick.pk, said))
        refused = sum(row.result == RowResult.REFUSED for row in results)
        done = len(results) - refused
        summary = f"Done for {counted(done, 'row')}" + (f", and not for {refused:,}." if refused else ".")
        return Outcome(summary, {"done": done, "refused": refused}, rows=results)

    ticks = TicksField(
        label="Rows", help_text="Their numbers.", error_messages={"required": "Tick a row first."}
    )
    return BulkAct(
        name=f"{act.name}-each",
        under=record.name,
        label=label or act.label,
        description=f"{act.description} Each row stands or fails by itself.",
        right=act.right,
        form=type(f"Each{(form or act.form).__name__}", (form or act.form,), {"ids": ticks}),
        operation=on_each,
        tone=act.tone,
        single=act,
        of=record,
        says=says,
    )
