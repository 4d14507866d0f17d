"""A sorted file's keys come in runs or in rounds, and comparing a cell with an earlier one is quicker than reading it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute

from core.tables.table import offsets_of, taken

# Turns a value for each cell that was kept into one for every cell.
Spread = Callable[[NDArray[Any]], NDArray[Any]]

FEWEST_CELLS, LONGEST_ROUND = 1000, 20_000


def without_echoes(cells: pa.StringArray) -> tuple[pa.StringArray, Spread]:
    """Leaves out each cell that equals the one a round before it. A run has rounds of one cell."""
    count = len(cells)
    lag = _round_of(cells) if count >= FEWEST_CELLS else 0
    if not lag:
        return cells, lambda values: values
    heads = np.append(np.arange(lag), _unlike_earlier(cells, lag))

    def spread(values: NDArray[Any]) -> NDArray[Any]:
        if lag == 1:
            return values.repeat(np.diff(heads, append=count))
        if len(heads) == lag:
            return np.tile(values, count // lag + 1)[:count]
        rounds = np.zeros((count // lag + 1, lag), np.int32)
        rounds.ravel()[heads] = np.arange(len(heads))
        return values.take(np.maximum.accumulate(rounds).ravel()[:count])

    return taken(cells, heads), spread


def _round_of(cells: pa.StringArray) -> int:
    """A guess from the first cells, or 0. A wrong one only costs time."""
    if cells[1] == cells[0]:
        return 1
    lag: int = compute.index(cells[2:LONGEST_ROUND], cells[1]).as_py() + 1
    return lag if lag < 2 or (lag < len(cells) // 4 and cells[2 + lag] == cells[2]) else 0


def _unlike_earlier(cells: pa.StringArray, lag: int) -> NDArray[np.intp]:
    offsets = offsets_of(cells)
    if (width := int(offsets[1] - offsets[0])) and (np.diff(offsets) == width).all():
        text = np.frombuffer(cells.buffers()[2], np.uint8)[offsets[0] : offsets[-1]]
        rows = np.flatnonzero(text[lag * width :] != text[: -lag * width]) // width
        return rows[np.diff(rows, prepend=-1) > 0] + lag
    differs = compute.not_equal(cells[lag:], cells[:-lag])
    bits = np.unpackbits(np.frombuffer(differs.buffers()[1], np.uint8), count=len(differs), bitorder="little")
    return np.flatnonzero(bits.view(bool)) + lag
