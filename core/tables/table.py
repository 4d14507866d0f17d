"""A table as the rest of the portal sees it: batches of text cells, with the line that each came from."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from core.market.refusals import Finding, Level, counted
from core.tables.cells import NumberReader, clean_text, quoted
from core.tables.layout import Header

FILES_NAMED = 5


@dataclass
class Batch:
    lines: NDArray[np.int32]
    cells: Mapping[str, pa.StringArray]
    # Rows that do not fit the header, by line. They stay in the batch, so that their meter is known.
    misshapen: dict[int, str] = field(default_factory=dict)
    # The positions of columns that have values and are not read.
    unread: set[int] = field(default_factory=set)

    def rows(self, chosen: slice | NDArray[np.intp]) -> "Batch":
        lines = self.lines[chosen]
        if isinstance(chosen, slice):
            cells = {name: column[chosen] for name, column in self.cells.items()}
        else:
            cells = {name: taken(column, chosen) for name, column in self.cells.items()}
        kept = set(lines.tolist()) if self.misshapen else set()
        misshapen = {line: cause for line, cause in self.misshapen.items() if line in kept}
        return Batch(lines, cells, misshapen, self.unread)


@dataclass
class Table:
    name: str
    header: Header
    numbers: NumberReader
    # Called once. Each batch comes with the share of the table that has been read.
    batches: Callable[[], Iterator[tuple[Batch, float]]]
    warnings: list[str] = field(default_factory=list)
    # What was passed over, each with its line if it has one.
    remarks: list[tuple[int | None, str]] = field(default_factory=list)

    def finding(self, line: int | None, field: str, message: str, level: Level = Level.FAULT) -> Finding:
        return Finding(message, level, self.name, line, self.header.titles.get(field, field))


def warnings_of(tables: Iterable[Table]) -> list[Finding]:
    """What many files of a ZIP have in common is said only of the first few."""
    found: list[Finding] = []
    files: Counter[str] = Counter()
    for table in tables:
        said = [*((None, text) for text in table.warnings), *table.remarks]
        files.update({text for _, text in said})
        found += [
            Finding(text, Level.WARNING, table.name, line)
            for line, text in said
            if files[text] <= FILES_NAMED
        ]
    return found + [
        Finding(f"In {counted(count - FILES_NAMED, 'more file')}: {text}", Level.WARNING)
        for text, count in files.items()
        if count > FILES_NAMED
    ]


def texts(cells: Sequence[str]) -> pa.StringArray:
    """Like `pa.array`, which imports pandas first."""
    encoded = [cell.encode(errors="replace") for cell in cells]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.StringArray.from_buffers(len(cells), pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded)))


def blanks(count: int) -> pa.StringArray:
    return pa.StringArray.from_buffers(count, pa.py_buffer(np.zeros(count + 1, np.int32)), pa.py_buffer(b""))


def has_text(cells: pa.StringArray) -> bool:
    start, end = offsets_of(cells)[[0, -1]].tolist()
    return start < end and bool(cells.buffers()[2][start:end].to_pybytes().strip())


def taken(cells: pa.StringArray, rows: NDArray[np.intp]) -> pa.StringArray:
    """Like `cells.take`, which imports pandas first."""
    return cells.take(
        pa.Array.from_buffers(pa.int64(), len(rows), [None, pa.py_buffer(rows.astype(np.int64))])
    )


def offsets_of(cells: pa.StringArray) -> NDArray[np.int32]:
    return np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, cells.offset * 4)


def batch_of_rows(rows: Iterable[tuple[int, Sequence[str]]], header: Header) -> Batch:
    """Pads short rows. Leaves out empty ones, and the `EOF` with which the market operator ends a file."""
    lines: list[int] = []
    columns: dict[str, list[str]] = {name: [] for name in header.positions}
    misshapen: dict[int, str] = {}
    unread: set[int] = set()
    watched = cache(header.watched)
    for line, cells in rows:
        whole = "".join(cells)
        if clean_text(whole[:200]) in ("", "EOF") and clean_text(whole) in ("", "EOF"):
            continue
        if beyond := next((cells[at] for at in header.beyond(len(cells)) if cells[at].strip()), ""):
            misshapen[line] = (
                f"The row has more cells than the header, starting with {quoted(beyond)}."
                " A value that contains the separator must be in quotes."
            )
        found = [at for at in watched(len(cells)) if cells[at] and at not in unread and clean_text(cells[at])]
        # A row with nothing in the columns that are read gets a word of its own.
        if found and any(cells[at].strip() for at in header.positions.values() if at < len(cells)):
            unread.update(found)
        lines.append(line)
        for name, at in header.positions.items():
            columns[name].append(cells[at] if at < len(cells) else "")
    arrays = {name: texts(cells) for name, cells in columns.items()}
    return Batch(np.array(lines, np.int32), arrays, misshapen, unread)


def in_order(parts: Sequence[Batch]) -> Batch:
    """One batch, by line."""
    whole = Batch(
        np.concatenate([part.lines for part in parts]),
        {name: pa.concat_arrays([part.cells[name] for part in parts]) for name in parts[0].cells},
        {line: cause for part in parts for line, cause in part.misshapen.items()},
        {at for part in parts for at in part.unread},
    )
    is_sorted = (np.diff(whole.lines) > 0).all()
    return whole if is_sorted else whole.rows(np.argsort(whole.lines, kind="stable"))
