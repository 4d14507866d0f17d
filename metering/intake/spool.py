"""Regroups rows by meter through a temporary file, so that memory does not grow with the input."""

import os
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import IO, Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

Columns = dict[str, NDArray[Any]]
Types = dict[str, np.dtype[Any]]

METERS_IN_A_GROUP = 64
ROWS_HELD = 500_000
BYTES_IN_MEMORY = 2**26
# Enough to repay each query, and few enough to stay in the processor's cache.
ROWS_AT_ONCE, GROUPS_AT_ONCE = 200_000, 32


class _Flush(NamedTuple):
    """Rows in the order of their groups."""

    # Each group's first row, and last of all their count.
    starts: list[int]
    types: Types
    # The columns themselves, or where each starts in the file.
    places: Columns | dict[str, int]


class Spool:
    """Takes columns, one of them `meter`. Gives back each meter's rows together, in the order they came."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._held: list[Columns] = []
        self._rows_held = self._bytes = 0
        self._types: Types = {}
        self._flushes: list[_Flush] = []
        self._sizes: Counter[int] = Counter()

    def close(self) -> None:
        self._flushes = []
        if self._file:
            self._file.close()

    def __len__(self) -> int:
        return len(self.sizes())

    def sizes(self) -> Counter[int]:
        """The rows in each group of meters."""
        self._flush()
        return self._sizes.copy()

    def add(self, columns: Columns) -> None:
        self._held.append(columns)
        self._rows_held += len(columns["meter"])
        if self._rows_held >= ROWS_HELD:
            self._flush()

    def _flush(self) -> None:
        held, rows, self._held, self._rows_held = self._held, self._rows_held, [], 0
        if not rows:
            return
        self._types = {name: values.dtype for name, values in held[0].items()}
        columns = {name: _joined([each[name] for each in held]) for name in self._types}
        groups = columns["meter"] // METERS_IN_A_GROUP
        columns, counts = _sorted_by(columns, groups), np.bincount(groups)
        self._sizes.update({group: int(counts[group]) for group in np.flatnonzero(counts).tolist()})
        self._bytes += sum(values.nbytes for values in columns.values())
        places = columns if self._bytes <= BYTES_IN_MEMORY else self._written(columns)
        types = {name: values.dtype for name, values in columns.items()}
        self._flushes.append(_Flush([0, *counts.cumsum().tolist()], types, places))

    def _written(self, columns: Columns) -> dict[str, int]:
        self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115  (closed by `close`)
        offsets = {}
        for name, values in columns.items():
            offsets[name] = self._file.seek(0, os.SEEK_END)
            self._file.write(values.data)
        return offsets

    def __iter__(self) -> Iterator[Columns]:
        """One group at a time."""
        return (self.read([group]) for group in sorted(self.sizes()))

    def read(self, groups: Sequence[int]) -> Columns:
        """From the first of these groups to the last. Empty if they have no rows."""
        pieces = []
        for flush in self._flushes:
            start, stop = (flush.starts[min(at, len(flush.starts) - 1)] for at in (groups[0], groups[-1] + 1))
            if start < stop:
                pieces.append({name: self._column(flush, name, start, stop) for name in self._types})
        if not pieces:
            return {}
        columns = {
            name: np.concatenate([piece[name] for piece in pieces], dtype=dtype)
            for name, dtype in self._types.items()
        }
        return _sorted_by(columns, columns["meter"] - groups[0] * METERS_IN_A_GROUP)

    def _column(self, flush: _Flush, name: str, start: int, stop: int) -> NDArray[Any]:
        place, dtype = flush.places[name], flush.types[name]
        if not isinstance(place, int):
            return place[start:stop]
        file = cast(IO[bytes], self._file)
        file.seek(place + start * dtype.itemsize)
        return np.frombuffer(file.read((stop - start) * dtype.itemsize), dtype)


def batches(*spools: Spool) -> list[list[int]]:
    """The groups of meters to read together, in order."""
    found: list[list[int]] = []
    rows = 0
    for group, size in sorted(sum((spool.sizes() for spool in spools), Counter()).items()):
        if not found or rows + size > ROWS_AT_ONCE or len(found[-1]) == GROUPS_AT_ONCE:
            found.append([])
            rows = 0
        found[-1].append(group)
        rows += size
    return found


def _joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """Whole numbers take the narrowest type that holds them, which halves the file."""
    if parts[0].dtype.kind == "i":
        least, most = min(part.min(initial=0) for part in parts), max(part.max(initial=0) for part in parts)
        for dtype in (np.int8, np.int16, np.int32):
            if np.iinfo(dtype).min <= least and most <= np.iinfo(dtype).max:
                return np.concatenate(parts, dtype=dtype, casting="unsafe")
    return np.concatenate(parts)


def _sorted_by(columns: Columns, key: NDArray[np.integer]) -> Columns:
    if (key[1:] >= key[:-1]).all():
        return columns
    # NumPy sorts 16-bit keys in linear time.
    order = np.argsort(key.astype(np.uint16) if key.max() < 2**16 else key, kind="stable")
    return {name: values.take(order) for name, values in columns.items()}
