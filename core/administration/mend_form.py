"""The form on which a refused file's faulty cells are typed over."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from django import forms
from django.forms.utils import pretty_name

from core.forms import Arguments, Flag, Form, TextField
from core.models import Job
from core.registers.entry_kind import EntryKind
from core.registers.mends import Mend
from core.registers.review import FAULTY, LONGEST_CELL


class Cell(NamedTuple):
    name: str
    field: forms.BoundField
    faults: list[str]
    # The box that mends every row with the same value.
    everywhere: forms.BoundField | None


class FaultyRow(NamedTuple):
    row: Arguments
    name: str
    # Those that are about no one cell.
    faults: list[str]
    asked: list[Cell]
    others: list[forms.BoundField]
    leave_out: forms.BoundField


def label_of(kind: EntryKind, name: str) -> str:
    return str(kind.entry_form.base_fields[name].label or pretty_name(name))


class MendForm(Form):
    def __init__(self, kind: EntryKind, job: Job, data: Mapping[str, Any] | None = None) -> None:
        super().__init__(data)
        self._kind = kind
        self._rows = [row for row in job.review.get("rows", ()) if row["result"] == FAULTY]
        for at, row in enumerate(self._rows):
            self.fields[f"out-{at}"] = Flag(label="Leave this row out")
            # A misshapen row's cells may be in the wrong columns, and some are not read at all.
            for name in () if row["is_misshapen"] else kind.entry_form.base_fields:
                self.fields[f"{name}-{at}"] = TextField(
                    required=False,
                    max_length=LONGEST_CELL,
                    label=label_of(kind, name),
                    initial=row["cells"].get(name, ""),
                )
                if (count := row["alike"].get(name, 0)) > 1:
                    self.fields[f"all-{name}-{at}"] = Flag(label=f"In all {count:,} rows that have the same")

    def rows(self) -> list[FaultyRow]:
        return [self._shown(at, row) for at, row in enumerate(self._rows)]

    def _shown(self, at: int, row: Arguments) -> FaultyRow:
        """It asks for the cells at fault, and for those that a fault's remedy names."""
        names = [name for name in self._kind.entry_form.base_fields if f"{name}-{at}" in self.fields]
        words, asked, others = " ".join(message for _, message in row["said"]), [], []
        for name in names:
            field, faults = self[f"{name}-{at}"], [said for column, said in row["said"] if column == name]
            if faults or field.errors or ("_" in name and name in words):
                everywhere = self[key] if (key := f"all-{name}-{at}") in self.fields else None
                asked.append(Cell(name, field, [*faults, *map(str, field.errors)], everywhere))
            else:
                others.append(field)
        asked.sort(key=lambda cell: not cell.faults)
        known_as = [text for name in self._kind.entry_form.base_fields if (text := row["cells"].get(name))]
        faults = [said for column, said in row["said"] if column not in names]
        return FaultyRow(row, " · ".join(known_as[:3]), faults, asked, others, self[f"out-{at}"])

    def mends(self) -> list[Mend]:
        """Those for one row come first, so that they stand over one for all rows."""
        given, found = self.cleaned_data, []
        for at, row in enumerate(self._rows):
            if given[f"out-{at}"]:
                found.append(Mend(row["file"], row["line"]))
                continue
            for name in self._kind.entry_form.base_fields:
                was, key = row["cells"].get(name, ""), f"{name}-{at}"
                if key in self.fields and key in self.data and given[key] != was:
                    line = None if given.get(f"all-{key}") else row["line"]
                    found.append(Mend(row["file"], line, name, was, given[key]))
        return sorted(found, key=lambda mend: mend.line is None)
