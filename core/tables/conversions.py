"""Notices dates that a spreadsheet converted only in part.

One that expects the month first makes 3 May of a day-first 05/03/2024, and leaves 26/01/2024 as text. So texts that
can be read only one way stand beside real dates of which none is past the 12th.
"""

import re
from collections import defaultdict
from contextlib import suppress
from datetime import date

import numpy as np
import pyarrow as pa

from core.tables.cells import quoted
from core.tables.dates import date_order, parse_date
from core.tables.table import Batch, Table, offsets_of

# Of a longer batch, a sample is enough: a spreadsheet converts two dates in five.
_EVERY_ROW_UP_TO, _SAMPLE = 20_000, 500
_WIDTH = 12
_TEXT = r"\d{1,2}[-/.]\d{1,2}[-/.](?:\d{4}|\d{2})"
_DATE = re.compile(
    rf" *(?:({_TEXT})|(\d{{4}}-\d\d-\d\d|\d{{1,2}}-[a-z]{{3}}-(?:\d{{4}}|\d\d)|4\d{{4}}(?= *$)))(?!\d)",
    re.IGNORECASE,
)


class Conversions:
    """Watches one table's batches."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._texts: set[str] = set()
        self._dates: dict[str, set[str]] = defaultdict(set)

    def watch(self, batch: Batch) -> None:
        for name, cells in batch.cells.items():
            offsets = offsets_of(cells)
            if offsets[0] == offsets[-1]:
                continue
            first = int(np.searchsorted(offsets, offsets[0], side="right")) - 1
            if _DATE.match(cells[first].as_py()):
                for match in filter(None, map(_DATE.match, _starts(cells))):
                    (self._texts if match[1] else self._dates[name]).add(match[1] or match[2])

    def warnings(self) -> list[str]:
        order = date_order(self._texts) if self._dates else None
        if order is None:
            return []
        text = min(text for text in self._texts if date_order([text]) == order)
        said = []
        for name, cells in self._dates.items():
            days = _days(cells)
            swappable = sorted(day for day in days if day.day != day.month)
            is_figures = all(map(str.isdigit, cells)) and not re.search("date|time|_on$|^from$|^to$", name)
            if swappable and not is_figures and all(day.day <= 12 for day in days):
                day = swappable[0]
                said.append(
                    f"Column {self._table.header.titles[name]} may have dates that a spreadsheet converted with day"
                    f" and month swapped: {quoted(text)} was left as text, and no other date is past the 12th."
                    f" {day} was read as it stands, but may mean {day.replace(month=day.day, day=day.month)}."
                )
        return said


def _days(cells: set[str]) -> list[date]:
    days = []
    for cell in cells:
        with suppress(ValueError):
            days.append(parse_date(cell, None))
    return days


def _starts(cells: pa.StringArray) -> list[str]:
    """The distinct beginnings of the cells, which hold the date without the time."""
    offsets = offsets_of(cells)
    step = 1 if len(cells) <= _EVERY_ROW_UP_TO else len(cells) // _SAMPLE
    places = offsets[:-1:step, None] + np.arange(_WIDTH)
    letters = np.frombuffer(cells.buffers()[2], np.uint8).take(places, mode="clip")
    letters[places >= offsets[1::step, None]] = 0
    return [start.decode("latin-1") for start in set(letters.view(f"S{_WIDTH}").ravel().tolist())]
