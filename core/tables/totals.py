"""Tells a row of totals from a row of data that lacks its keys, or whose customer is called Total."""

import re
from collections import defaultdict
from collections.abc import Mapping, Set
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

import numpy as np

from core.market.units import MICRO
from core.tables.columns import FAULTY, millionths
from core.tables.table import Batch, Table

# A spreadsheet has no more, and only a spreadsheet puts a sum under a column without a word.
MOST_SUMMED_ROWS = 2**20
_WORD = r"(sub[ -]?)?totals?|sum|average|avg|mean|max(imum)?|min(imum)?|count|kabuuan"
_LABEL = re.compile(
    rf"\W*((grand|daily|day|monthly|month|page|overall) )?({_WORD})"
    r"( (for|of) .*| ?[:=(].*| ([kmg]?wh?|php|amount|rows|records|meters|customers|accounts)\b.*|[\W\d]*)",
    re.IGNORECASE,
)
_MENTION = re.compile(rf"\b({_WORD})\b", re.IGNORECASE)


class Totals:
    """Is shown a table's data in order. It adds a column up only once a row might be its sum."""

    def __init__(self, table: Table) -> None:
        self._header = table.header
        self._numbers = replace(table.numbers)
        self._summable = list(table.header.units or table.header.positions)
        self._parts: list[Batch] = []
        self._rows = 0
        self._first_part_since_total = 0
        # By field: the sum before each part, in millionths, and how many of its terms are not zero.
        self._before: dict[str, list[tuple[int, int]]] = defaultdict(lambda: [(0, 0)])

    def add(self, data: Batch) -> None:
        self._rows += len(data.lines)
        if self._rows > MOST_SUMMED_ROWS:
            self._parts.clear()
        elif len(data.lines):
            self._parts.append(Batch(data.lines, {name: data.cells[name] for name in self._summable}))

    def is_total(self, row: Mapping[str, str], worded: Set[str], *, is_last: bool) -> bool:
        """`row` has the filled cells. `worded` names the keys that have a word where other rows have values."""
        keys, figures = set(self._header.keys), self._figures(row)
        blank = keys - row.keys()
        labels = {name for name, text in row.items() if _LABEL.fullmatch(text)}
        is_bare = not keys & (row.keys() - labels - figures.keys())
        if labels & worded:
            is_total = True
        elif labels and blank and is_bare:
            first = min(row, key=self._header.positions.__getitem__)
            is_counted = bool(figures or self._header.units or re.search(r"\d|:", row[first]))
            is_total = first in labels and is_counted
        elif any(_MENTION.search(text) for text in row.values()):
            is_total = bool(blank or worded) and self._terms(figures) > 1
        elif len(blank) > 1:
            is_total = self._terms(figures) > (0 if is_last and is_bare else 2)
        else:
            # One blank key is the usual slip in a row of data, so chance must be well ruled out.
            is_total = bool(blank) and is_last and is_bare and self._terms(figures) > 2
        if is_total:
            self._first_part_since_total = len(self._parts)
        return is_total

    def _figures(self, row: Mapping[str, str]) -> dict[str, Decimal]:
        figures = {}
        for name in row.keys() & self._summable:
            with suppress(ValueError):
                if (figure := self._numbers.parse(row[name])) is not None:
                    figures[name] = figure
        return figures

    def _terms(self, figures: Mapping[str, Decimal]) -> int:
        """How many values add up to the figures, since the last total or since the start. Zero if they do not."""
        if not figures or not self._parts:
            return 0
        for start in (self._first_part_since_total, 0):
            sums = {name: self._sum(name, start) for name in figures}
            if all(_is_about(figures[name], total) for name, (total, _) in sums.items()):
                return max(terms for _, terms in sums.values())
        return 0

    def _sum(self, name: str, start: int) -> tuple[int, int]:
        before = self._before[name]
        for part in self._parts[len(before) - 1 :]:
            values, _ = millionths(part.cells[name], self._numbers)
            values = values[values > FAULTY]
            before.append(
                (before[-1][0] + sum(values.tolist()), before[-1][1] + int(np.count_nonzero(values)))
            )
        return before[-1][0] - before[start][0], before[-1][1] - before[start][1]


def _is_about(figure: Decimal, millionths_summed: int) -> bool:
    """A sheet adds up digits that it does not show, and rounds the sum as well."""
    last_digit = Decimal(1).scaleb(min(int(figure.as_tuple().exponent), 0))
    slack = min(max(last_digit / 2, abs(figure) / 2000), abs(figure) / 100)
    return abs(figure - Decimal(millionths_summed) / MICRO) <= slack
