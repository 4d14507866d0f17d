"""Regroups rows by resource and day through a temporary file, so that memory does not grow with the input."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.tables.uncached import Uncached, whole_pages
from metering.intake.spool import ROWS_HELD, Columns

# Over all the flushes. Reading a piece at a time would wait for the disk too often.
BYTES_READ_AHEAD = 2**24


class _Piece(NamedTuple):
    flush: int
    offset: int
    rows: int
    # A row holds each value as its distance from its column's least, and a constant column not at all.
    row_type: np.dtype[Any]
    least: Mapping[str, Any]


def _narrowed(held: Sequence[Columns]) -> tuple[NDArray[Any], dict[str, Any]]:
    least = {name: min(part[name].min() for part in held) for name in held[0]}
    spans = {name: int(max(part[name].max() for part in held)) - int(least[name]) for name in least}
    row_type = np.dtype([(name, np.min_scalar_type(span)) for name, span in spans.items() if span])
    rows, at = np.empty(sum(len(part["time"]) for part in held), row_type), 0
    for part in held:
        own = rows[at : (at := at + len(part["time"]))]
        for name in row_type.names or ():
            if part[name].dtype == bool:
                own[name] = part[name]
            else:
                np.subtract(part[name], least[name], out=own[name], casting="unsafe")
    return rows, least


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
        self._file.close()

    def add(self, keys: NDArray[np.int32], columns: Columns) -> None:
        self._keys.append(keys)
        self._held.append(columns)
        if sum(map(len, self._keys)) >= ROWS_HELD:
            self._flush()

    def _flush(self) -> None:
        if not self._held:
            return
        keys, (rows, least) = np.concatenate(self._keys), _narrowed(self._held)
        self._keys, self._held = [], []
        counts = np.bincount(keys)
        if rows.itemsize and (keys[1:] < keys[:-1]).any():
            # NumPy sorts short keys in linear time.
            rows = rows.take(np.argsort(keys.astype(np.min_scalar_type(len(counts))), kind="stable"))
        offset = self._file.seek(whole_pages(self._file.tell()))
        self._uncached.write(rows.view(np.uint8).data if rows.itemsize else b"")
        for key in np.flatnonzero(counts).tolist():
            self._pieces[key].append(_Piece(len(self._ends), offset, int(counts[key]), rows.dtype, least))
            offset += int(counts[key]) * rows.itemsize
        self._ends.append(offset)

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
        for flush, offset, count, row_type, least in pieces:
            rows = np.ndarray(count, row_type, self._bytes(flush, offset, count * row_type.itemsize))
            for name, values in columns.items():
                own = values[at : at + count]
                if name in (row_type.names or ()):
                    own[:] = rows[name]
                    own += least[name]
                else:
                    own.fill(least[name])
            at += count
        return columns
