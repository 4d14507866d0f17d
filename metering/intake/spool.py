"""Regroups rows by meter through a temporary file, so that memory does not grow with the input."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Columns = dict[str, NDArray[Any]]
Types = dict[str, np.dtype[Any]]

METERS_IN_A_GROUP = 64
ROWS_HELD = 500_000


class Spool:
    """Takes columns, one of them `meter`. Gives back each meter's rows together, in the order they came."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  (closed by `close`)
        self._held: list[Columns] = []
        self._types: Types = {}
        # By group: where each of its pieces starts in the file, how many rows it has, and its columns' types.
        self._pieces: dict[int, list[tuple[int, int, Types]]] = defaultdict(list)

    def close(self) -> None:
        self._file.close()

    def __len__(self) -> int:
        self._flush()
        return len(self._pieces)

    def add(self, columns: Columns) -> None:
        self._held.append(columns)
        if sum(len(held["meter"]) for held in self._held) >= ROWS_HELD:
            self._flush()

    def _flush(self) -> None:
        if not self._held:
            return
        self._types = {name: values.dtype for name, values in self._held[0].items()}
        columns = {name: _joined([held[name] for held in self._held]) for name in self._types}
        self._held, written = [], {name: values.dtype for name, values in columns.items()}
        columns = _sorted_by(columns, columns["meter"] // METERS_IN_A_GROUP)
        groups = columns["meter"] // METERS_IN_A_GROUP
        edges = [0, *(np.flatnonzero(groups[1:] != groups[:-1]) + 1).tolist(), len(groups)]
        for start, stop in zip(edges, edges[1:] if len(groups) else [], strict=False):
            self._pieces[int(groups[start])].append((self._file.tell(), stop - start, written))
            for values in columns.values():
                self._file.write(values[start:stop].data)

    def __iter__(self) -> Iterator[Columns]:
        self._flush()
        for _, pieces in sorted(self._pieces.items()):
            total, at = sum(rows for _, rows, _ in pieces), 0
            columns = {name: np.empty(total, dtype) for name, dtype in self._types.items()}
            for offset, rows, written in pieces:
                self._file.seek(offset)
                for name, dtype in written.items():
                    columns[name][at : at + rows] = np.frombuffer(
                        self._file.read(rows * dtype.itemsize), dtype
                    )
                at += rows
            yield _sorted_by(columns, columns["meter"] % METERS_IN_A_GROUP)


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
