"""Integer arrays as bytes, so that one row holds a whole day.

Format 1 is a header of seven bytes (version, width, exponent, then the count as a little-endian uint32)
and the values: little-endian signed integers of that width, each to be multiplied by ten to the exponent.
Width 0 stands for all zeros.
"""

import struct
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Packed = bytes | memoryview

FORMAT_VERSION = 1
_HEADER = struct.Struct("<BBBI")
HEADER_SIZE = _HEADER.size
_WIDTHS = np.array([0, 1, 2, 4, 8])
_WIDTH_LIMITS = np.array([1, 2**7, 2**15, 2**31])
# Meters mostly count whole Wh, which is 1,000 micro-kWh and then fits in half the bytes.
_EXPONENT = 3


def pack_rows(matrix: Integers) -> list[bytes]:
    """Pack each row of a matrix."""
    rows, count = matrix.shape
    largest = np.maximum(matrix.max(axis=1, initial=0), -(matrix.min(axis=1, initial=0) + 1))
    is_zero = ~matrix.any(axis=1)
    is_scaled = np.zeros(rows, bool)
    values = matrix
    if (largest >= 10**_EXPONENT).any():
        scaled = matrix // 10**_EXPONENT
        is_scaled = (scaled * 10**_EXPONENT == matrix).all(axis=1) & ~is_zero
        values = scaled if is_scaled.all() else np.where(is_scaled[:, None], scaled, matrix)
        largest = np.where(is_scaled, largest // 10**_EXPONENT, largest)
    widths = _WIDTHS[np.searchsorted(_WIDTH_LIMITS, np.maximum(largest, ~is_zero), side="right")]

    packed = [b""] * rows
    shapes = widths * 2 + is_scaled
    for shape in set(shapes.tolist()):
        width, scale = divmod(shape, 2)
        chosen = np.flatnonzero(shapes == shape)
        header = _HEADER.pack(FORMAT_VERSION, width, _EXPONENT * scale, count)
        group = values if len(chosen) == rows else values[chosen]
        body = group.astype(f"<i{width}").tobytes() if width else b""
        size = width * count
        for position, row in enumerate(chosen.tolist()):
            packed[row] = header + body[position * size : (position + 1) * size]
    return packed


def unpack_rows(packed: Sequence[Packed], count: int) -> Integers:
    """A matrix from arrays that each hold `count` values."""
    groups: dict[bytes, list[int]] = defaultdict(list)
    for row, data in enumerate(packed):
        groups[bytes(data[:HEADER_SIZE])].append(row)
    matrix = np.zeros((len(packed), count), np.int64)
    for rows in groups.values():
        values = unpack_joined(b"".join([packed[row] for row in rows]))
        if values.shape[1] != count:
            raise ValueError(f"This array holds {values.shape[1]} values, not {count}.")
        matrix[rows] = values
    return matrix


def unpack_joined(joined: Packed) -> Integers:
    """A matrix from arrays that have the same header, one after another."""
    version, width, exponent, count = _HEADER.unpack_from(joined)
    if version != FORMAT_VERSION:
        raise ValueError(f"This array has format {version}, which a later release of the portal wrote.")
    size = HEADER_SIZE + width * count
    shape = (len(joined) // size, count)
    if not width:
        return np.zeros(shape, np.int64)
    values = np.ndarray(shape, f"<i{width}", joined, HEADER_SIZE, (size, width)).astype(np.int64)
    if exponent:
        values *= 10**exponent
    return values


def pack(values: Sequence[int] | NDArray[np.integer]) -> bytes:
    return pack_rows(np.asarray(values, np.int64).reshape(1, -1))[0]


def unpack(packed: Packed) -> Integers:
    row: Integers = unpack_joined(packed)[0]
    return row
