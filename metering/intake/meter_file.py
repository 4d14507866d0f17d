"""Reads a meter file in one pass, then hands out its rows a few meters at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from core.catalogue import Progress
from core.forms import Arguments
from core.market.refusals import BadInput, Finding
from core.models import Upload
from core.tables.columns import distinct
from core.tables.files import TableReader
from core.tables.table import Batch, Table
from metering.intake.cells import Causes, a_row_for_each_interval, interval_fields, values_in
from metering.intake.clock import Clock
from metering.intake.mdef_files import MdefFiles
from metering.intake.options import DELIVERED_FIELDS, layout_for
from metering.intake.readings import NO_METER, Complaints, Mark, Readings
from metering.intake.seins import Seins
from metering.intake.spool import Spool, batches

# The fields that may stand for the one that a complaint names.
STAND_INS = {
    "date": ("interval_end",),
    "time": ("interval_end",),
    "kwh_del": DELIVERED_FIELDS,
    "kwh_rec": ("kw_rec", "kwh_net", "kw_net"),
}
MOST_DISTINCT = 1_000_000
DAY_ROWS_AT_ONCE = 2_000


class MeterFile:
    def __init__(self, upload: Upload, options: Arguments) -> None:
        self.options = options
        self.complaints = Complaints(self._place, seins=[""])
        self._seins = Seins(self.complaints.seins, options["sein"])
        self.mdef = MdefFiles(self._seins)
        self.reader = TableReader(
            upload, layout_for(options), options, self.complaints.faults, other_format=self.mdef.take
        )
        self._multiplier = Fraction(options.get("multiplier") or 1)
        self._clock = Clock(options, self.complaints)
        self._spool = Spool()

    @property
    def has_ambiguous_dates(self) -> bool:
        return self._clock.has_ambiguous_dates

    def close(self) -> None:
        self._spool.close()
        self.mdef.spool.close()

    def read(self, progress: Progress) -> None:
        self.mdef.progress = progress
        for table, batch, share in self.reader:
            progress("Reading the file", share * 0.6)
            self._clock.enter(table, batch)
            if self.options.get("day_rows"):
                self._take_days(table, batch)
            else:
                self._take(table, batch)
            if max(len(self._seins), self._clock.distinct_texts) > MOST_DISTINCT:
                said = f"The file has more than {MOST_DISTINCT:,} different SEINs, dates or times."
                raise BadInput(said, remedy="Send it in parts.")

    def groups(self) -> Iterator[tuple[Readings, float]]:
        """Each with the share of the file before it. Rows whose time is faulty are left out."""
        all_groups = batches(self._spool, self.mdef.spool)
        for number, groups in enumerate(all_groups):
            readings = self.mdef.readings(groups)
            if columns := self._spool.read(groups):
                tabled = self._clock.stamped(columns)
                readings = tabled.joined(readings) if readings else tabled
            if readings:
                yield readings, number / len(all_groups)

    def _place(self, number: int, line: int, field: str, message: str) -> Finding:
        if number < 0:
            return self.mdef.place(number, line, message)
        table = self._clock.tables[number]
        present = [name for name in (field, *STAND_INS.get(field, ())) if name in table.header.positions]
        return table.finding(line, present[0] if present else "", message)

    def _take_days(self, table: Table, batch: Batch) -> None:
        for start in range(0, len(batch.lines), DAY_ROWS_AT_ONCE):
            days = batch.rows(slice(start, start + DAY_ROWS_AT_ONCE))
            intervals = interval_fields(table, days, self.options["stamps"])
            self._take(table, a_row_for_each_interval(days, intervals), intervals)

    def _take(self, table: Table, batch: Batch, intervals: Sequence[str] = ()) -> None:
        """`intervals` names the columns from which the values come in turn, in a file with one row a day."""
        meter, unread_seins = self._meters(batch)
        values, faulty_values = values_in(table, batch, self._multiplier, intervals)
        if self.options["stamps"] == "start":
            values["flags"] |= np.uint8(Mark.STAMPED_AT_START)

        for field, causes in {"sein": unread_seins, "": _misshapen(batch), **faulty_values}.items():
            for row, column, cause in _as_written(field, causes, intervals):
                found = table.finding(int(batch.lines[row]), column, cause)
                self.complaints.faulty_meters.add(int(meter[row]))
                self.complaints.faults.add(replace(found, subject=self.complaints.seins[meter[row]]))
        self._spool.add({"meter": meter, **self._clock.codes_of(batch), "line": batch.lines, **values})

    def _meters(self, batch: Batch) -> tuple[NDArray[np.int32], Causes]:
        if "sein" not in batch.cells:
            return np.full(len(batch.lines), self._seins.number(self.options["sein"]), np.int32), {}
        positions, words = distinct(batch.cells["sein"])
        meter = np.array(self._seins.numbers(words), np.int32).take(positions)
        unread = np.flatnonzero(meter == NO_METER).tolist()
        return meter, {row: self._seins.problems[words[positions[row]]] for row in unread}


def read_meter_file(upload: Upload, options: Arguments, progress: Progress) -> MeterFile:
    """The caller closes it."""
    file = MeterFile(upload, options)
    try:
        file.read(progress)
    except BaseException:
        file.close()
        raise
    return file


def _misshapen(batch: Batch) -> Causes:
    rows = np.searchsorted(batch.lines, list(batch.misshapen)).tolist()
    return dict(zip(rows, batch.misshapen.values(), strict=True))


def _as_written(field: str, causes: Causes, intervals: Sequence[str]) -> Iterator[tuple[int, str, str]]:
    """Each cause with its row and the file's own column. In a day's row, all but a value's is told once."""
    for row, cause in causes.items():
        if intervals and field == "kwh_del":
            yield row, intervals[row % len(intervals)], cause
        elif not intervals or row % len(intervals) == 0:
            yield row, field, cause
