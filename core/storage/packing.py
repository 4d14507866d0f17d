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
    # It has the highest bit of the row's largest value, which is all that decides the width.
    bits = np.bitwise_or.reduce(matrix, axis=1)
    filled = np.flatnonzero(bits)
    values, is_scaled = matrix if len(filled) == rows else matrix[filled], np.zeros(len(filled), bool)
    # A multiple of 1,000 is one of 8.
    if (bits[filled] % 8 == 0).any() and matrix.itemsize > 1:
        scaled = values // 10**_EXPONENT
        is_scaled = np.bitwise_or.reduce(scaled * 10**_EXPONENT ^ values, axis=1) == 0
        values = scaled if is_scaled.all() else np.where(is_scaled[:, None], scaled, values)
    largest = np.bitwise_or.reduce(values, axis=1) if is_scaled.any() else bits[filled]
    if (largest < 0).any():
        largest = np.maximum(values.max(axis=1), ~values.min(axis=1))
    shapes = _WIDTHS[np.searchsorted(_WIDTH_LIMITS, np.maximum(largest, 1), side="right")] * 2 + is_scaled

    packed = np.full(rows, None)
    packed.fill(_HEADER.pack(FORMAT_VERSION, 0, 0, count))
    for shape in set(shapes.tolist()):
        width, scale = divmod(shape, 2)
        chosen = np.flatnonzero(shapes == shape)
        arrays = np.empty(len(chosen), [("header", f"V{HEADER_SIZE}"), ("values", f"<i{width}", (count,))])
        arrays["header"] = np.void(_HEADER.pack(FORMAT_VERSION, width, _EXPONENT * scale, count))
        arrays["values"] = values if len(chosen) == len(values) else values[chosen]
        packed[filled[chosen]] = arrays.view(f"V{arrays.itemsize}").astype(object)
    return list(packed)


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
