"""Regroups rows by resource and day through a temporary file, so that memory does not grow with the input."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from threading import Thread
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.tables.uncached import Uncached, whole_pages
from metering.intake.spool import Columns

ROWS_HELD = 500_000
# Over all the flushes. Reading a piece at a time would wait for the disk too often.
BYTES_READ_AHEAD = 2**25


class _Piece(NamedTuple):
    flush: int
    offset: int
    rows: int
    # One column follows another. Each value is its distance from its column's least, and a constant is left out.
    types: Mapping[str, np.dtype[Any]]
    least: Mapping[str, Any]


def _narrowed(held: Sequence[Columns]) -> tuple[Columns, dict[str, Any]]:
    columns, least = {}, {}
    for name in held[0]:
        parts = [part[name] for part in held]
        least[name] = min(part.min() for part in parts)
        if span := int(max(part.max() for part in parts)) - int(least[name]):
            # Both wrap around alike, so the distance is right.
            values = columns[name] = np.concatenate(parts, dtype=np.min_scalar_type(span), casting="unsafe")
            values -= least[name].astype(values.dtype)
    return columns, least


class DaySpool:
    """Takes columns of whole numbers, with each row's key. Gives back each key's rows, in the order they came."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  (closed by `close`)
        self._uncached = Uncached(self._file)
        self._keys: list[NDArray[np.int32]] = []
        self._held: list[Columns] = []
        self._pieces: dict[int, list[_Piece]] = defaultdict(list)
        # For each flush: where it ends, and where the bytes that were last read of it start, with those bytes.
        self._ends: list[int] = []
        self._ahead: dict[int, tuple[int, bytes]] = {}

    def close(self) -> None:
        # Freeing its blocks waits for the disk.
        Thread(target=self._file.close).start()

    def add(self, keys: NDArray[np.int32], columns: Columns) -> None:
        self._keys.append(keys)
        self._held.append(columns)
        if sum(map(len, self._keys)) >= ROWS_HELD:
            self._flush()

    def _flush(self) -> None:
        if not self._held:
            return
        keys, (columns, least) = np.concatenate(self._keys), _narrowed(self._held)
        self._keys, self._held = [], []
        counts = np.bincount(keys)
        if (keys[1:] < keys[:-1]).any():
            # NumPy sorts short keys in linear time.
            order = np.argsort(keys.astype(np.min_scalar_type(len(counts))), kind="stable")
            columns = {name: values.take(order) for name, values in columns.items()}
        types = {name: values.dtype for name, values in columns.items()}
        width = sum(dtype.itemsize for dtype in types.values())
        offset, start, content = self._file.seek(whole_pages(self._file.tell())), 0, []
        for key in np.flatnonzero(counts).tolist():
            rows = int(counts[key])
            self._pieces[key].append(_Piece(len(self._ends), offset + start * width, rows, types, least))
            content += [values[start : start + rows].data for values in columns.values()]
            start += rows
        self._uncached.write(b"".join(content))
        self._ends.append(offset + start * width)

    def __iter__(self) -> Iterator[tuple[int, Columns]]:
        self._flush()
        return ((key, self._read(pieces)) for key, pieces in sorted(self._pieces.items()))

    def _bytes(self, flush: int, offset: int, size: int) -> memoryview:
        start, content = self._ahead.get(flush, (offset, b""))
        if not start <= offset <= start + len(content) - size:
            start, more = self._file.seek(offset), BYTES_READ_AHEAD // len(self._ends)
            content = self._uncached.read(max(size, min(more, self._ends[flush] - start)))
            if size < more:
                self._ahead[flush] = start, content
        return memoryview(content)[offset - start : offset - start + size]

    def _read(self, pieces: Sequence[_Piece]) -> Columns:
        total, at = sum(piece.rows for piece in pieces), 0
        columns = {name: np.empty(total, least.dtype) for name, least in pieces[0].least.items()}
        for flush, offset, count, types, least in pieces:
            content = self._bytes(flush, offset, count * sum(dtype.itemsize for dtype in types.values()))
            for name, values in columns.items():
                own = values[at : at + count]
                if name in types:
                    own[:] = np.frombuffer(content, types[name], count)
                    own += least[name]
                    content = content[count * types[name].itemsize :]
                else:
                    own.fill(least[name])
            at += count
        return columns
