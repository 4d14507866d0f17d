"""A table as the rest of the portal sees it: batches of text cells, with the line that each came from."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from core.refusals import Finding, Level
from core.tables.cells import NumberReader, clean_text, quoted
from core.tables.layout import Header


@dataclass
class Batch:
    lines: NDArray[np.int32]
    cells: Mapping[str, pa.StringArray]
    # Rows that do not fit the header, by line. They stay in the batch, so that their meter is known.
    misshapen: dict[int, str] = field(default_factory=dict)

    def rows(self, chosen: slice | NDArray[np.intp]) -> "Batch":
        lines = self.lines[chosen]
        if isinstance(chosen, slice):
            cells = {name: column[chosen] for name, column in self.cells.items()}
        else:
            cells = {name: taken(column, chosen) for name, column in self.cells.items()}
        kept = set(lines.tolist()) if self.misshapen else set()
        return Batch(lines, cells, {line: cause for line, cause in self.misshapen.items() if line in kept})


@dataclass
class Table:
    name: str
    header: Header
    numbers: NumberReader
    # Called once. Each batch comes with the share of the table that has been read.
    batches: Callable[[], Iterator[tuple[Batch, float]]]
    warnings: list[str] = field(default_factory=list)

    def finding(self, line: int | None, field: str, message: str, level: Level = Level.FAULT) -> Finding:
        return Finding(message, level, self.name, line, self.header.titles.get(field, field))


def texts(cells: Sequence[str]) -> pa.StringArray:
    """Like `pa.array`, which imports pandas first."""
    encoded = [cell.encode(errors="replace") for cell in cells]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.StringArray.from_buffers(len(cells), pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded)))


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
    misshapen = {}
    for line, cells in rows:
        whole = "".join(cells)
        if clean_text(whole[:200]) in ("", "EOF") and clean_text(whole) in ("", "EOF"):
            continue
        if header.width is not None and (beyond := [cell for cell in cells[header.width :] if cell.strip()]):
            misshapen[line] = (
                f"The row has more cells than the header, starting with {quoted(beyond[0])}."
                " A value that contains the separator must be in quotes."
            )
        lines.append(line)
        for name, at in header.positions.items():
            columns[name].append(cells[at] if at < len(cells) else "")
    return Batch(
        np.array(lines, np.int32), {name: texts(cells) for name, cells in columns.items()}, misshapen
    )
