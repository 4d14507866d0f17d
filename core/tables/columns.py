"""Whole columns at once, for files of millions of rows."""

from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from core.market.units import MICRO, micro_kwh
from core.tables.cells import NumberReader, quoted
from core.tables.echoes import without_echoes
from core.tables.table import offsets_of

Integers = NDArray[np.int64]
# Stand for a blank and for a faulty cell among millionths.
BLANK = np.iinfo(np.int64).min
FAULTY = BLANK + 1
LIMIT = 10**9


def distinct(cells: pa.StringArray) -> tuple[NDArray[np.int32], list[str]]:
    """Each cell's position in the list of distinct texts, and that list."""
    offsets = offsets_of(cells)
    if offsets[0] == offsets[-1]:
        return np.zeros(len(cells), np.int32), [""]
    heads, spread = without_echoes(cells)
    encoded = heads.dictionary_encode()
    positions = np.frombuffer(encoded.indices.buffers()[1], np.int32, len(heads))
    return spread(positions), encoded.dictionary.to_pylist()


@dataclass
class Vocabulary:
    """Numbers a column's distinct texts across batches, so that each is parsed once."""

    first_code: int = 0
    codes: dict[str, int] = field(default_factory=dict)

    def encode(self, cells: pa.StringArray) -> NDArray[np.int32]:
        positions, words = distinct(cells)
        codes = [self.codes.setdefault(word, self.first_code + len(self.codes)) for word in words]
        return np.array(codes, np.int32).take(positions)


def millionths(
    cells: pa.StringArray, numbers: NumberReader, scale: Fraction | int = 1
) -> tuple[Integers, dict[int, str]]:
    """Each cell times `scale` in whole millionths, rounded once and half up, and each faulty row's cause."""
    values = None if numbers.comma_only else _plain_millionths(cells, scale)
    if values is not None:
        return values, {}
    positions, words = distinct(cells)
    parsed, causes = np.full(len(words), BLANK), {}
    for at, word in enumerate(words):
        try:
            number = numbers.parse(word)
            if number is not None and abs(Fraction(number)) * scale >= LIMIT:
                raise ValueError(f"{quoted(word)} is too large: a value must be below {LIMIT // scale:,}.")
            parsed[at] = BLANK if number is None else micro_kwh(Fraction(number) * scale)
        except ValueError as problem:
            parsed[at], causes[at] = FAULTY, str(problem)
    for at, word in enumerate(words):
        if doubt := numbers.doubt(word):
            parsed[at], causes[at] = FAULTY, doubt
    values = parsed.take(positions)
    return values, {row: causes[positions[row]] for row in np.flatnonzero(values == FAULTY).tolist()}


def _plain_millionths(cells: pa.StringArray, scale: Fraction | int) -> Integers | None:
    """The quick way, or None if it might not give the exact result.

    Below LIMIT, a double times a million is within 0.23 of the written number's millionths. So a product
    within 0.25 of a whole number rounds to the same one as the written number does. A scale brings
    one more rounding, for which half the limit leaves room.
    """
    offsets = offsets_of(cells)
    is_filled = offsets[1:] > offsets[:-1]
    has_blanks = not is_filled.all()
    if has_blanks:
        validity = pa.py_buffer(np.packbits(is_filled, bitorder="little"))
        cells = pa.StringArray.from_buffers(len(cells), pa.py_buffer(offsets), cells.buffers()[2], validity)
    try:
        doubles = cells.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    written = np.frombuffer(doubles.buffers()[1], np.float64, len(cells))
    if has_blanks := has_blanks or np.isnan(written.min()):
        is_blank = np.isnan(written) | ~is_filled
        written = np.where(is_blank, 0.0, written)
    if max(written.max(), -written.min()) >= (LIMIT - 1 if scale == 1 else float(LIMIT / scale / 2)):
        return None
    scaled = written * float(MICRO * scale)
    whole = np.rint(scaled)
    scaled -= whole
    if max(scaled.max(), -scaled.min()) > 0.25:
        return None
    values: Integers = whole.astype(np.int64)
    return np.where(is_blank, BLANK, values) if has_blanks else values
