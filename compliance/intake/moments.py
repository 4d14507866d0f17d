"""A column of dates and times, to the microsecond."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import lru_cache

import numpy as np
import pyarrow as pa

from compliance.rules.grid import ABSENT, SECOND, WHOLE_DAY, ticks
from core.market.time import FIRST_YEAR, LAST_YEAR, day_number
from core.market.units import round_half_up
from core.storage.packing import Integers
from core.tables.columns import distinct
from core.tables.dates import AmbiguousDate, date_order, parse_moment
from core.tables.echoes import without_echoes

_FRACTION = re.compile(r"(?<=:\d\d:\d\d)[.,](\d+)", re.ASCII)
# Read day first, each of these dates is another or none.
_HAS_AN_ORDER = re.compile(r"(?<![\d:./-])\d{1,2}[-/.] ?\d{1,2}[-/.] ?\d{2}", re.ASCII)
_EARLIEST = day_number(date(FIRST_YEAR, 1, 1)) * WHOLE_DAY
_LATEST = day_number(date(LAST_YEAR + 1, 1, 1)) * WHOLE_DAY


class Moments:
    """`survey` gives every distinct date in the file. It is asked only if one needs an order of day and month."""

    def __init__(self, chosen: str | None, usual: str | None, survey: Callable[[], set[str]]) -> None:
        self.is_ambiguous = False
        self._order, self._usual, self._survey = chosen, usual, survey
        self._has_order = bool(chosen)
        self._parse = lru_cache(2**17)(self._parse_one)

    def read(self, cells: pa.StringArray) -> tuple[Integers, dict[int, str]]:
        """Each cell's moment, or ABSENT for a blank, and the cause for each faulty row."""
        with suppress(pa.ArrowInvalid):
            # A control centre logs all its units at one moment.
            heads, spread = without_echoes(cells)
            values = np.frombuffer(heads.cast(pa.timestamp("us")).buffers()[1], np.int64, len(heads))
            if values.min() >= _EARLIEST and values.max() < _LATEST:
                return spread(values), {}
        positions, words = distinct(cells)
        parsed = np.full(len(words), ABSENT)
        causes = {}
        for at, word in enumerate(words):
            try:
                parsed[at] = self._parse(word)
            except AmbiguousDate as problem:
                # One answer mends them all, so the doubt is told once.
                causes[at] = "" if self.is_ambiguous else str(problem)
                self.is_ambiguous = True
            except ValueError as problem:
                causes[at] = str(problem)
        rows = np.flatnonzero(np.isin(positions, list(causes))).tolist()
        return parsed.take(positions), {row: causes[positions[row]] for row in rows}

    def _parse_one(self, word: str) -> int:
        if not word.strip():
            return ABSENT
        if not self._has_order and _HAS_AN_ORDER.search(word):
            self._order = date_order(self._survey()) or self._usual
            self._has_order = True
        fraction = _FRACTION.search(word)
        whole = ticks(parse_moment(_FRACTION.sub("", word), self._order))
        return whole + (round_half_up(Decimal(f"0.{fraction[1]}") * SECOND) if fraction else 0)
