"""When each of a file's rows falls. Its date and time are only coded until the whole file has been read."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.forms import Arguments
from core.storage.packing import Integers
from core.tables.columns import Vocabulary
from core.tables.dates import SECONDS_A_DAY
from core.tables.table import Batch, Table
from metering.intake.readings import NO_METER, Complaints, Readings
from metering.intake.spool import Columns
from metering.intake.stamps import (
    MARKET_OFFSET_SECONDS,
    NO_OFFSET,
    Meanings,
    date_meanings,
    time_meanings,
    zone_offsets,
)
from metering.rules.midnight import closing_midnights, opening_midnights
from metering.rules.quality import ABSENT

# A number for each row, the same for one meter's rows in one table.
Series = NDArray[np.integer]


class Clock:
    def __init__(self, options: Arguments, complaints: Complaints) -> None:
        self.tables: list[Table] = []
        self.has_ambiguous_dates = False
        self._options = options
        self._complaints = complaints
        self._has_told_of_midnight = False
        # For each table: its dates, and whether they include the time. Their codes run on from table to table.
        self._date_texts: list[tuple[Vocabulary, bool]] = []
        self._time_texts = Vocabulary(codes={"00:00": 0})

    def enter(self, table: Table, batch: Batch) -> None:
        """Say which table the next rows are from."""
        if not self.tables or self.tables[-1] is not table:
            has_time = "interval_end" in batch.cells and not {"date", "time"} <= batch.cells.keys()
            self._date_texts.append((Vocabulary(self._dates_coded), has_time))
            self.tables.append(table)

    def codes_of(self, batch: Batch) -> Columns:
        dates, has_time = self._date_texts[-1]
        date = dates.encode(batch.cells["interval_end" if has_time else "date"])
        time = np.zeros(len(date), np.int32) if has_time else self._time_texts.encode(batch.cells["time"])
        return {"date": date, "time": time}

    @property
    def _dates_coded(self) -> int:
        if not self._date_texts:
            return 0
        last, _ = self._date_texts[-1]
        return last.first_code + len(last.codes)

    @property
    def distinct_texts(self) -> int:
        """Of the dates or the times, whichever are more."""
        return max(self._dates_coded, len(self._time_texts.codes))

    @cached_property
    def _dates(self) -> Meanings:
        return date_meanings(self._date_texts, self._options["dates"] or None)

    @cached_property
    def _times(self) -> Meanings:
        marks_start = self._options["stamps"] == "start"
        return time_meanings(self._time_texts, self._options.get("numbered", ""), marks_start=marks_start)

    @cached_property
    def _table_of_date(self) -> NDArray[np.int32]:
        sizes = [len(dates.codes) for dates, _ in self._date_texts]
        return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)

    def stamped(self, columns: Columns) -> Readings:
        """Some meters' rows in market time. Those whose time is faulty are complained of, and left out."""
        columns["table"] = self._table_of_date.take(columns["date"])
        if self._dates.problems or self._times.problems or columns["meter"][0] == NO_METER:
            columns = self._without_unread(columns)
        seconds = self._dates.seconds.take(columns["date"]) + self._times.seconds.take(columns["time"])
        if not len(seconds):
            return _readings(columns, seconds)

        series = columns["meter"]
        if len(self.tables) > 1:
            series = series * np.int64(2**31) + columns["table"]
        if not self._options.get("day_rows"):
            self._move_opening_midnights(columns, seconds, series)
            self._move_closing_midnights(columns, seconds, series)
        is_sound = self._move_to_market_time(columns, seconds, series)
        readings = _readings(columns, seconds // 60)
        if (self._dates.seconds % 60).any() or (self._times.seconds % 60).any():
            off = np.flatnonzero(seconds % 60)
            said = "The time is off the interval: it has seconds."
            self._complaints.fault(readings, off, "time", lambda row: said)
            is_sound[off] = False
        return readings if is_sound.all() else readings.rows(is_sound)

    def _without_unread(self, columns: Columns) -> Columns:
        date, time = columns["date"], columns["time"]
        is_bad_date, is_bad_time = self._dates.is_faulty[date], self._times.is_faulty[time]
        is_listed = is_bad_date.copy()
        if len(ambiguous := np.flatnonzero(np.isin(date, self._dates.ambiguous))):
            # One answer mends them all, so the doubt is told once.
            is_listed[ambiguous if self.has_ambiguous_dates else ambiguous[1:]] = False
            self.has_ambiguous_dates = True
        if self._options.get("day_rows"):
            is_listed[1:] &= np.diff(columns["line"]) != 0

        # A complaint needs no time, so the lines stand in for it.
        readings = _readings(columns, columns["line"])
        fault = self._complaints.fault
        fault(readings, np.flatnonzero(is_listed), "date", lambda row: str(self._dates.problems[date[row]]))
        fault(readings, np.flatnonzero(is_bad_time), "time", lambda row: str(self._times.problems[time[row]]))
        is_kept = ~is_bad_date & ~is_bad_time & (columns["meter"] != NO_METER)
        return {name: values[is_kept] for name, values in columns.items()}

    def _move_opening_midnights(self, columns: Columns, seconds: Integers, series: Series) -> None:
        """A 24:00 that follows the previous date's intervals is the start of its own date."""
        is_24 = self._times.is_written_as_24.take(columns["time"])
        if self._dates.is_written_as_24.any():
            is_24 |= self._dates.is_written_as_24.take(columns["date"])
        rows = opening_midnights(seconds, is_24, series)
        seconds[rows] -= SECONDS_A_DAY
        if len(rows) and not self._has_told_of_midnight:
            self._has_told_of_midnight = True
            self.tables[columns["table"][rows[0]]].warnings.append(
                f"The midnight on line {columns['line'][rows[0]]} follows the previous date's intervals,"
                " so it and any like it were read as that date's end."
            )

    def _move_closing_midnights(self, columns: Columns, seconds: Integers, series: Series) -> None:
        """A 00:00 that follows its own date's intervals is the end of that date."""
        if self._options["stamps"] != "start":
            is_bare_date = (self._dates.seconds % SECONDS_A_DAY == 0) & ~self._dates.is_written_as_24
            is_midnight = is_bare_date.take(columns["date"])
            is_midnight &= (self._times.seconds == 0).take(columns["time"])
            seconds[closing_midnights(seconds, is_midnight, series)] += SECONDS_A_DAY

    def _move_to_market_time(self, columns: Columns, seconds: Integers, series: Series) -> NDArray[np.bool_]:
        """By a row's own offset, or else the sender's zone. Returns whether each row's time ever was."""
        exists = np.ones(len(seconds), bool)
        zone = self._options["time_zone"]
        if not zone and (self._dates.offset == NO_OFFSET).all() and (self._times.offset == NO_OFFSET).all():
            return exists
        own = self._times.offset[columns["time"]]
        own = np.where(own == NO_OFFSET, self._dates.offset[columns["date"]], own)
        usual: Integers | int = MARKET_OFFSET_SECONDS
        if zone:
            usual, is_skipped = zone_offsets(seconds, series, zone)
            exists = ~(is_skipped & (own == NO_OFFSET))
            with_value = np.flatnonzero(~exists & (columns["delivered"] != ABSENT))
            said = f"The clocks of {zone} skipped this time."
            self._complaints.fault(_readings(columns, seconds), with_value, "time", lambda row: said)
        seconds += MARKET_OFFSET_SECONDS - np.where(own == NO_OFFSET, usual, own)
        return exists


def _readings(columns: Columns, minute: NDArray[np.integer]) -> Readings:
    others = {name: values for name, values in columns.items() if name not in ("date", "time")}
    return Readings(minute=minute.astype(np.int32), **others)
