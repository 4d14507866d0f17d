"""Regroups rows by meter through a temporary file, so that memory does not grow with the input."""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Columns = dict[str, NDArray[Any]]
Types = dict[str, np.dtype[Any]]

METERS_IN_A_GROUP = 64
ROWS_HELD = 500_000
BYTES_IN_MEMORY = 2**26
# Enough to repay each query, and few enough to stay in the processor's cache.
ROWS_AT_ONCE, GROUPS_AT_ONCE = 200_000, 32


class Spool:
    """Takes columns, one of them `meter`. Gives back each meter's rows together, in the order they came."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(BYTES_IN_MEMORY)  # noqa: SIM115  (closed by `close`)
        self._held: list[Columns] = []
        self._rows_held = 0
        self._types: Types = {}
        # By group: where each of its pieces starts in the file, how many rows it has, and its columns' types.
        self._pieces: dict[int, list[tuple[int, int, Types]]] = defaultdict(list)

    def close(self) -> None:
        self._file.close()

    def __len__(self) -> int:
        return len(self.sizes())

    def sizes(self) -> Counter[int]:
        """The rows in each group of meters."""
        self._flush()
        return Counter({group: sum(rows for _, rows, _ in pieces) for group, pieces in self._pieces.items()})

    def add(self, columns: Columns) -> None:
        self._held.append(columns)
        self._rows_held += len(columns["meter"])
        if self._rows_held >= ROWS_HELD:
            self._flush()

    def _flush(self) -> None:
        if not self._held:
            return
        self._types = {name: values.dtype for name, values in self._held[0].items()}
        columns = {name: _joined([held[name] for held in self._held]) for name in self._types}
        self._held, self._rows_held = [], 0
        written = {name: values.dtype for name, values in columns.items()}
        columns = _sorted_by(columns, columns["meter"] // METERS_IN_A_GROUP)
        groups = columns["meter"] // METERS_IN_A_GROUP
        edges = [0, *(np.flatnonzero(groups[1:] != groups[:-1]) + 1).tolist(), len(groups)]
        for start, stop in zip(edges, edges[1:] if len(groups) else [], strict=False):
            self._pieces[int(groups[start])].append((self._file.tell(), stop - start, written))
            for values in columns.values():
                self._file.write(values[start:stop].data)

    def __iter__(self) -> Iterator[Columns]:
        """One group at a time."""
        return (self.read([group]) for group in sorted(self.sizes()))

    def read(self, groups: Sequence[int]) -> Columns:
        """Empty if these groups have no rows."""
        pieces = [piece for group in groups for piece in self._pieces.get(group, ())]
        if not pieces:
            return {}
        total = sum(rows for _, rows, _ in pieces)
        at = 0
        columns = {name: np.empty(total, dtype) for name, dtype in self._types.items()}
        for offset, rows, written in pieces:
            self._file.seek(offset)
            for name, dtype in written.items():
                columns[name][at : at + rows] = np.frombuffer(self._file.read(rows * dtype.itemsize), dtype)
            at += rows
        return _sorted_by(columns, columns["meter"] - groups[0] * METERS_IN_A_GROUP)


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
