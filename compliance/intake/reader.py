"""Reads a file in one pass, and hands out its rows one resource's day at a time."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache

import numpy as np
from django.core.exceptions import ValidationError
from numpy.typing import NDArray

from compliance.intake.moments import Moments
from compliance.intake.spool import DaySpool
from compliance.operations.loads import foreign_names, monitored_names
from compliance.rules.grid import ABSENT, INTERVAL, WHOLE_DAY, Mask, Selection
from core.catalogue import Progress
from core.forms import Arguments, CodeField
from core.market.refusals import Faults, Finding
from core.market.time import day_of_number
from core.market.units import MICRO
from core.models import Upload
from core.registers.entry_file import passed
from core.storage.packing import Integers
from core.storage.threads import one_ahead, write_behind
from core.tables.cells import quoted
from core.tables.columns import BLANK, FAULTY, distinct, millionths
from core.tables.dates import ORDER_OFFERS
from core.tables.files import TableReader
from core.tables.layout import Layout, UnknownLayout
from core.tables.table import Batch, Table
from metering.intake.spool import Columns

# Days are handed out for storing once they reach either of these.
ROWS_AT_ONCE, DAYS_AT_ONCE = 500_000, 200
BLANK_CELL = "This must not be blank."
_DAY_NUMBERS = 2**16
_HAS_A_COMMA = re.compile(r"\s*-?[\d.]+,[\d.,]+\s*")
NO_CODE = -1
_CLOCK = re.compile(r"\d+:\d\d.*")


@dataclass(frozen=True)
class Shape:
    layout: Layout
    resource: str
    time: str
    # The times name intervals by their end, so that midnight belongs to the day before.
    names_intervals: bool
    usual_date_order: str | None = None


@dataclass
class Cells:
    """One batch's columns, each read with its faults noted."""

    table: Table
    batch: Batch
    faults: Faults
    moments: Moments
    time_column: str = ""
    time: Integers = field(init=False)
    # The rows of things that are not monitored. Their faults pass them over, and refuse nothing.
    is_foreign: Mask = field(init=False)
    passed_over: Mask = field(init=False)
    first_passed_over: Finding | None = None

    def __post_init__(self) -> None:
        self.is_foreign, self.passed_over = np.zeros((2, len(self.batch.lines)), bool)

    def fault(self, name: str, causes: Mapping[int, str]) -> None:
        for row, cause in causes.items():
            finding = self.table.finding(int(self.batch.lines[row]), name, cause)
            if self.is_foreign[row]:
                self.passed_over[row] = True
                self.first_passed_over = self.first_passed_over or finding
            elif cause:
                self.faults.add(finding)

    def refuse(self, name: str, rows: Mask, cause: str) -> None:
        """The cause follows the cell's text, unless that is blank."""
        if not rows.any():
            return
        found, foreign = np.flatnonzero(rows & ~self.is_foreign), np.flatnonzero(rows & self.is_foreign)
        listed = found[: self.faults.room].tolist()
        self.faults.count += len(found) - len(listed)
        self.passed_over[foreign] = True
        for row in [*listed, *foreign[:1].tolist()]:
            text = self.batch.cells[name][row].as_py()
            self.fault(name, {row: f"{quoted(text)} {cause}" if text.strip() else BLANK_CELL})

    def absent(self) -> Integers:
        return np.full(len(self.batch.lines), ABSENT)

    def numbers(self, name: str, *, required: bool = True, least: int | None = None) -> Integers:
        """In millionths, with ABSENT for a blank."""
        if name not in self.batch.cells:
            return self.absent()
        scale = self.table.header.scales.get(name, 1)
        values, causes = millionths(self.batch.cells[name], self.table.numbers, scale)
        self.fault(name, causes)
        if required:
            self.refuse(name, values == BLANK, "is not a number.")
        if least is not None:
            self.refuse(name, (values > FAULTY) & (values < least * MICRO), f"is below {least}.")
        return np.maximum(values, ABSENT)

    def readings(self, name: str) -> Integers:
        """Like `numbers`, and ABSENT for what is unreadable too. A doubt about the decimal mark is still a fault."""
        if name not in self.batch.cells:
            return self.absent()
        cells = self.batch.cells[name]
        values, causes = millionths(cells, self.table.numbers, self.table.header.scales.get(name, 1))
        self.fault(
            name, {row: cause for row, cause in causes.items() if _HAS_A_COMMA.fullmatch(cells[row].as_py())}
        )
        return np.maximum(values, ABSENT, out=values)

    def words(self, name: str, meaning: Callable[[str], int]) -> Integers:
        """Each distinct text is given its number once. `meaning` raises ValueError or ValidationError."""
        if name not in self.batch.cells:
            return np.full(len(self.batch.lines), meaning(""))
        positions, words = distinct(self.batch.cells[name])
        numbers = np.zeros(len(words), np.int64)
        causes = {}
        for at, word in enumerate(words):
            try:
                numbers[at] = meaning(word)
            except (ValueError, ValidationError) as problem:
                said = " ".join(getattr(problem, "messages", [str(problem)]))
                causes[at] = said if word.strip() else BLANK_CELL
        rows = np.flatnonzero(np.isin(positions, list(causes))).tolist() if causes else []
        self.fault(name, {row: causes[positions[row]] for row in rows})
        return numbers.take(positions)

    def times(self, name: str, *, required: bool = True) -> Integers:
        if name not in self.batch.cells:
            return self.absent()
        values, causes = self.moments.read(self.batch.cells[name])
        self.fault(name, causes)
        if required:
            is_blank = values == ABSENT
            is_blank[list(causes)] = False
            self.refuse(name, is_blank, "is not a time.")
        return values


class Names:
    """Numbers codes in the order in which they are met."""

    def __init__(self, *, max_length: int, required: bool = True) -> None:
        self.codes: list[str] = []
        self._numbers: dict[str, int] = {}
        self._field = CodeField(max_length=max_length, required=required)

    def number(self, text: str) -> int:
        if text not in self._numbers:
            code = self._field.clean(text)
            if code not in self._numbers:
                self._numbers[code] = len(self.codes)
                self.codes.append(code)
            self._numbers[text] = self._numbers[code]
        return self._numbers[text]


class ResourceFile:
    def __init__(self, upload: Upload, shape: Shape, options: Arguments, progress: Progress) -> None:
        self.faults = Faults()
        self.resources = Names(max_length=64)
        self.rows = 0
        self.reader = TableReader(upload, shape.layout, options, self.faults)
        self._upload, self._shape, self._options, self.progress = upload, shape, options, progress
        self._moments = Moments(options["dates"] or None, shape.usual_date_order, self._all_dates)
        self._spool = DaySpool()
        # Each resource's number and day, as one number, with its key in the spool.
        self._keys: dict[int, int] = {}
        self._is_foreign = cache(lambda name: bool(foreign_names([name], self._monitored)))
        self._monitored = monitored_names()
        self._passed_over = 0
        self._first_passed_over: Finding | None = None

    @property
    def warnings(self) -> list[Finding]:
        if not (first := self._first_passed_over):
            return self.reader.warnings
        said = passed(first)
        more = f" So are {self._passed_over - 1:,} more." if self._passed_over > 1 else ""
        return [*self.reader.warnings, replace(said, message=said.message + more)]

    def reads_like(self, other: "ResourceFile") -> bool:
        return (self._options, self._monitored) == (other._options, other._monitored)

    def _number(self, text: str) -> int:
        try:
            return self.resources.number(text)
        except ValidationError:
            if self._is_foreign(text):
                return NO_CODE
            raise

    def _all_dates(self) -> set[str]:
        return {
            _CLOCK.sub("", word)
            for _, batch, _ in TableReader(self._upload, self._shape.layout, self._options, Faults())
            for word in distinct(batch.cells[self._shape.time])[1]
        }

    def read(self, columns_of: Callable[[Cells], Columns]) -> None:
        write_behind(self._batches(columns_of), lambda batch: self._spool.add(*batch))
        if self.faults:
            self._spool.close()
        self.refuse()

    def _batches(self, columns_of: Callable[[Cells], Columns]) -> Iterator[tuple[NDArray[np.int32], Columns]]:
        shape = self._shape
        for table, batch, share in self.reader:
            self.progress("Reading the file", share * 0.6)
            cells = Cells(table, batch, self.faults, self._moments, shape.time)
            resource = self._resources_of(cells)
            time = cells.time = cells.times(shape.time)
            if shape.names_intervals:
                is_off = (time != ABSENT) & (time % INTERVAL != 0)
                cells.refuse(shape.time, is_off, "is not the end of a five-minute dispatch interval.")
                time = time - INTERVAL
            columns = columns_of(cells)
            source = np.full(len(time), len(self.reader.tables) - 1, np.int32)
            columns |= {"resource": resource, "line": batch.lines, "table": source, "time": time}
            if cells.passed_over.any():
                self._passed_over += int(cells.passed_over.sum())
                self._first_passed_over = self._first_passed_over or cells.first_passed_over
                columns = rows_of(columns, ~cells.passed_over)
            if len(columns["time"]) and not self.faults:
                self.rows += len(columns["time"])
                yield self._keys_of(columns.pop("resource"), columns["time"]), columns

    def _resources_of(self, cells: Cells) -> Integers:
        before = self.faults.count
        resource = cells.words(self._shape.resource, self._number)
        if self.faults.count == before:
            # NO_CODE takes the last place.
            cells.is_foreign = np.array([*map(self._is_foreign, self.resources.codes), True]).take(resource)
        cells.refuse(self._shape.resource, resource == NO_CODE, "is not a code.")
        if misshapen := cells.batch.misshapen:
            lines = enumerate(cells.batch.lines.tolist())
            cells.fault("", {row: misshapen[line] for row, line in lines if line in misshapen})
        return resource

    def _keys_of(self, resource: Integers, time: Integers) -> NDArray[np.int32]:
        day = int(time.min()) // WHOLE_DAY
        if day == time.max() // WHOLE_DAY:
            is_present = np.zeros(resource.max() + 1, bool)
            is_present[resource] = True
            present = np.flatnonzero(is_present)
            days, positions = present * _DAY_NUMBERS + day, resource
        else:
            days, positions = np.unique(resource * _DAY_NUMBERS + time // WHOLE_DAY, return_inverse=True)
            present = np.arange(len(days))
        keys = np.zeros(present[-1] + 1, np.int32)
        keys[present] = [self._keys.setdefault(each, len(self._keys)) for each in days.tolist()]
        return keys.take(positions)

    def refuse(self) -> None:
        if self.reader.lacks_header:
            raise UnknownLayout.of(self.faults.in_order())
        offers = ORDER_OFFERS if self._moments.is_ambiguous else ()
        self.faults.refuse(remedy="Mend the file and send it again.", offers=offers)

    def groups(self) -> Iterator[list[tuple[str, date, Columns]]]:
        """A few days at a time, each with its rows in the file's order. An interval's `time` is its start."""
        days = {key: divmod(day, _DAY_NUMBERS) for day, key in self._keys.items()}
        group, rows = [], 0
        with closing(self._spool), closing(one_ahead(iter(self._spool))) as spooled:
            for number, (key, columns) in enumerate(spooled, 1):
                resource, day = days[key]
                group.append((self.resources.codes[resource], day_of_number(day), columns))
                rows += len(columns["time"])
                if rows >= ROWS_AT_ONCE or len(group) == DAYS_AT_ONCE or number == len(days):
                    self.progress("Storing each resource's days", 0.6 + 0.35 * number / len(days))
                    yield group
                    group, rows = [], 0

    def without_repeats(
        self, rows: Columns, key: Sequence[str], values: Sequence[str], resource: str = ""
    ) -> Columns:
        """Sorted by the key. An exact repeat counts once; a repeat of the key alone is a fault, if it is monitored."""
        if (np.diff(rows[key[0]]) > 0).all():
            return rows
        rows = rows_of(rows, np.lexsort([rows[name] for name in reversed(key)]))
        is_repeat = np.all([rows[name][1:] == rows[name][:-1] for name in key], axis=0)
        differs = np.any([rows[name][1:] != rows[name][:-1] for name in values], axis=0)
        for row in np.flatnonzero(is_repeat & differs).tolist():
            if self._is_foreign(resource):
                self._passed_over += 1
                self._first_passed_over = self._first_passed_over or self._conflict(rows, row)
            else:
                self.faults.add(self._conflict(rows, row))
        return rows_of(rows, np.append(True, ~is_repeat))

    def _conflict(self, rows: Columns, row: int) -> Finding:
        earlier, later = (self.reader.tables[int(rows["table"][at])] for at in (row, row + 1))
        place = f"Line {rows['line'][row]}" + ("" if earlier is later else f" of {earlier.name}")
        message = f"{place} has the same resource and time, with other values."
        return later.finding(int(rows["line"][row + 1]), self._shape.time, message)


def rows_of(columns: Columns, rows: Selection) -> Columns:
    return {name: values[rows] for name, values in columns.items()}
