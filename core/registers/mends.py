"""Cells that a sender types over on a page. They are laid over the file's rows, which stay as they were received."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from core.accounts import audit
from core.catalogue import JobContext
from core.market.refusals import BadInput, Finding, Level, counted

if TYPE_CHECKING:
    from core.tables.table import Table


class FileRow(NamedTuple):
    cells: dict[str, str]
    table: "Table"
    line: int
    misshapen: str | None


class Mend(NamedTuple):
    """With no line, it is for every row that has `was`. With no field, it leaves the row out."""

    file: str
    line: int | None
    field: str = ""
    was: str = ""
    text: str = ""


def mended(rows: list[FileRow], context: JobContext) -> tuple[list[FileRow], list[Finding]]:
    """The rows with the job's mends, and a note of each. The audit trail has the same notes."""
    if not context.job.mends:
        return rows, []
    standing, notes = {(row.table.name, row.line): row for row in rows}, []
    for mend in (Mend(**each) for each in context.job.mends):
        if mend.line is None:
            notes += _type_over(mend, list(standing.values()))
        elif (row := standing.get((mend.file, mend.line))) and mend.field:
            notes += _type_over(mend, [row])
        elif row:
            del standing[mend.file, mend.line]
            columns = sorted(row.table.header.positions, key=row.table.header.positions.__getitem__)
            said = f"Left out on the page: “{', '.join(filter(None, map(row.cells.get, columns)))}”."
            notes.append(Finding(said, Level.NOTE, mend.file, mend.line))
    if not standing:
        raise BadInput("Nothing was stored: every row is left out.", remedy="Send another file.")
    if notes:
        details = {f"mend {number}": str(note) for number, note in enumerate(notes, 1)}
        audit.record(
            actor=context.actor,
            action="mended the file of",
            subject=context.job,
            now=context.now,
            details=details,
        )
    return list(standing.values()), notes


def _type_over(mend: Mend, rows: Sequence[FileRow]) -> list[Finding]:
    """A cell that no longer has what was seen, as when other columns are chosen, is left alone."""
    rows = [row for row in rows if row.cells.get(mend.field, "") == mend.was]
    for row in rows:
        row.cells[mend.field] = mend.text
    if not rows:
        return []
    first, others = rows[0], f", here and in {counted(len(rows) - 1, 'more row')}" if rows[1:] else ""
    said = f"Mended on the page, from “{mend.was}” to “{mend.text}”{others}."
    return [first.table.finding(first.line, mend.field, said, Level.NOTE)]
