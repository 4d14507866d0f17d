"""Reads a meter file in one pass, then hands out its rows a few meters at a time."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from django.core.exceptions import ValidationError
from numpy.typing import NDArray

from core.forms import CodeField
from core.jobs.progress import Progress
from core.models import Upload
from core.packing import Integers
from core.refusals import BadInput, Finding
from core.tables.cells import clean_code, quoted
from core.tables.columns import BLANK, FAULTY, Vocabulary, distinct, millionths
from core.tables.dates import SECONDS_A_DAY
from core.tables.files import TableReader
from core.tables.table import Batch, Table
from metering.intake import stamps
from metering.intake.options import DELIVERED_FIELDS, layout_for
from metering.intake.readings import Complaints, Mark, Readings
from metering.intake.spool import Columns, Spool
from metering.rules.midnight import closing_midnights
from metering.rules.quality import ABSENT

ESTIMATED = {"E", "EST", "ESTIMATE", "ESTIMATED", "Y", "YES", "TRUE", "1"}
MEASURED = {"", "A", "ACTUAL", "M", "MEASURED", "N", "NO", "FALSE", "0", "-", "NAN"}
# The fields that may stand for the one that a complaint names.
STAND_INS = {
    "date": ("interval_end",),
    "time": ("interval_end",),
    "kwh_del": DELIVERED_FIELDS,
    "kwh_rec": ("kw_rec", "kwh_net", "kw_net"),
}
# Rows whose SEIN cannot be read are put under this meter, which is never stored.
NO_METER = 0
MOST_DISTINCT = 1_000_000


class MeterFile:
    def __init__(self, upload: Upload, options: Mapping[str, Any]) -> None:
        self.complaints = Complaints(self._place, seins=[""])
        self.reader = TableReader(upload, layout_for(options), options, self.complaints.faults)
        self.has_ambiguous_dates = False
        self._options = options
        self._spool = Spool()
        self._meter_of: dict[str, int] = {}
        self._sein_problems: dict[str, str] = {}
        self._tables: list[Table] = []
        self._dates: list[tuple[Vocabulary, bool]] = []
        self._times = Vocabulary(codes={"00:00": 0})

    def close(self) -> None:
        self._spool.close()

    def read(self, progress: Progress) -> None:
        for table, batch, share in self.reader:
            progress("Reading the file", share * 0.6)
            if not self._tables or self._tables[-1] is not table:
                self._tables.append(table)
                used = sum(len(vocabulary.codes) for vocabulary, _ in self._dates)
                self._dates.append((Vocabulary(used), not {"date", "time"} <= batch.cells.keys()))
            self._take(table, batch)
            dates = self._dates[-1][0]
            if (
                max(len(self._meter_of), dates.first_code + len(dates.codes), len(self._times.codes))
                > MOST_DISTINCT
            ):
                raise BadInput(
                    f"The file has more than {MOST_DISTINCT:,} different SEINs, dates or times.",
                    remedy="Send it in parts.",
                )

    def groups(self) -> Iterator[tuple[Readings, float]]:
        """Each with the share of the file before it. Rows whose time is faulty are left out."""
        dates = stamps.date_meanings(self._dates, self._options["dates"] or None)
        times = stamps.time_meanings(self._times)
        sizes = [len(vocabulary.codes) for vocabulary, _ in self._dates]
        table_of_date = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        for number, columns in enumerate(self._spool):
            columns["table"] = table_of_date.take(columns["date"])
            yield self._stamped(columns, dates, times), number / len(self._spool)

    def _place(self, number: int, line: int, field: str, message: str) -> Finding:
        table = self._tables[number]
        present = [name for name in (field, *STAND_INS.get(field, ())) if name in table.header.positions]
        return table.finding(line, present[0] if present else "", message)

    def _take(self, table: Table, batch: Batch) -> None:
        count, cells = len(batch.lines), batch.cells
        meter, causes = self._meters(batch)
        flags = np.zeros(count, np.uint8)
        delivered, received = np.full(count, ABSENT), np.full(count, ABSENT)
        misshapen = np.searchsorted(batch.lines, list(batch.misshapen)).tolist()
        problems = {"sein": causes, "": dict(zip(misshapen, batch.misshapen.values(), strict=True))}
        for name in cells.keys() & {*DELIVERED_FIELDS, "kwh_rec", "kw_rec"}:
            values, problems[name] = millionths(cells[name], table.numbers)
            if name.endswith("net"):
                delivered, received = (
                    np.where(values > FAULTY, np.maximum(v, 0), ABSENT) for v in (values, -values)
                )
            else:
                if values.min() < 0:
                    problems[name] |= _negatives(values, batch, name)
                    values = np.maximum(values, ABSENT)
                delivered, received = (values, received) if name.endswith("del") else (delivered, values)
            flags |= np.uint8(Mark.DELIVERED_IS_POWER * (name in ("kw_del", "kw_net")))
            flags |= np.uint8(Mark.RECEIVED_IS_POWER * (name in ("kw_rec", "kw_net")))
        if "estimation_flag" in cells:
            is_estimated, problems["estimation_flag"] = _estimation_flags(batch)
            flags |= is_estimated
        flags |= np.uint8(Mark.STAMPED_AT_START * (self._options["stamps"] == "start"))

        for name, by_row in problems.items():
            for row, cause in by_row.items():
                self.complaints.faulty_meters.add(int(meter[row]))
                found = table.finding(int(batch.lines[row]), name, cause)
                self.complaints.faults.add(
                    Finding(
                        cause,
                        found.level,
                        found.file,
                        found.line,
                        found.column,
                        self.complaints.seins[meter[row]],
                    )
                )
        vocabulary, has_time = self._dates[-1]
        date = vocabulary.encode(cells["interval_end" if has_time else "date"])
        time = np.zeros(count, np.int32) if has_time else self._times.encode(cells["time"])
        values_by_name = {"delivered": delivered, "received": received, "flags": flags}
        self._spool.add({"meter": meter, "date": date, "time": time, "line": batch.lines} | values_by_name)

    def _meters(self, batch: Batch) -> tuple[NDArray[np.int32], dict[int, str]]:
        if "sein" not in batch.cells:
            return np.full(len(batch.lines), self._meter(self._options["sein"]), np.int32), {}
        positions, words = distinct(batch.cells["sein"])
        meter = np.array([self._meter(word) for word in words], np.int32).take(positions)
        unread = np.flatnonzero(meter == NO_METER).tolist()
        return meter, {row: self._sein_problems[words[positions[row]]] for row in unread}

    def _meter(self, text: str) -> int:
        if text not in self._meter_of:
            try:
                sein = CodeField(error_messages={"required": "The SEIN is blank."}).clean(text)
                if self._options["sein"] not in ("", sein):
                    raise ValidationError(
                        f"This row is for {sein}, but the meter was given as {self._options['sein']}."
                    )
            except ValidationError as problem:
                self._meter_of[text], self._sein_problems[text] = NO_METER, " ".join(problem.messages)
            else:
                if sein not in self._meter_of:
                    self._meter_of[sein] = len(self.complaints.seins)
                    self.complaints.seins.append(sein)
                self._meter_of[text] = self._meter_of[sein]
        return self._meter_of[text]

    def _stamped(self, columns: Columns, dates: stamps.Meanings, times: stamps.Meanings) -> Readings:
        if dates.problems or times.problems or columns["meter"][0] == NO_METER:
            columns = self._without_unread(columns, dates, times)
        date, time = columns["date"], columns["time"]
        seconds = dates.seconds.take(date) + times.seconds.take(time)
        series = (
            columns["meter"]
            if len(self._tables) == 1
            else columns["meter"] * np.int64(2**31) + columns["table"]
        )
        if len(seconds) and self._options["stamps"] != "start":
            date_is_bare = (dates.seconds % SECONDS_A_DAY == 0) & ~dates.is_written_as_24
            is_midnight = date_is_bare.take(date) & (times.seconds == 0).take(time)
            seconds[closing_midnights(seconds, is_midnight, series)] += SECONDS_A_DAY

        is_sound = np.ones(len(seconds), bool)
        has_offsets = (dates.offset != stamps.NO_OFFSET).any() or (times.offset != stamps.NO_OFFSET).any()
        if len(seconds) and (has_offsets or self._options["time_zone"]):
            own = np.where(times.offset[time] == stamps.NO_OFFSET, dates.offset[date], times.offset[time])
            usual: Any = stamps.MARKET_OFFSET_SECONDS
            if zone := self._options["time_zone"]:
                usual, is_skipped = stamps.zone_offsets(seconds, series, zone)
                is_sound = ~(is_skipped & (own == stamps.NO_OFFSET))
                has_value = np.flatnonzero(~is_sound & (columns["delivered"] != ABSENT))
                skipped = f"The clocks of {zone} skipped this time."
                self.complaints.fault(_readings(columns, seconds), has_value, "time", lambda row: skipped)
            seconds += stamps.MARKET_OFFSET_SECONDS - np.where(own == stamps.NO_OFFSET, usual, own)

        readings = _readings(columns, seconds // 60)
        if (dates.seconds % 60).any() or (times.seconds % 60).any():
            off = np.flatnonzero(seconds % 60)
            self.complaints.fault(
                readings, off, "time", lambda row: "The time is off the interval: it has seconds."
            )
            is_sound[off] = False
        return readings if is_sound.all() else readings.rows(is_sound)

    def _without_unread(self, columns: Columns, dates: stamps.Meanings, times: stamps.Meanings) -> Columns:
        readings, date, time = _readings(columns, columns["line"]), columns["date"], columns["time"]
        is_bad_date, is_bad_time = dates.is_faulty[date], times.is_faulty[time]
        is_listed = is_bad_date.copy()
        if len(ambiguous := np.flatnonzero(np.isin(date, dates.ambiguous))):
            # One answer mends them all, so the doubt is told once.
            is_listed[ambiguous[0 if self.has_ambiguous_dates else 1 :]] = False
            self.has_ambiguous_dates = True
        self.complaints.fault(
            readings, np.flatnonzero(is_listed), "date", lambda row: str(dates.problems[date[row]])
        )
        self.complaints.fault(
            readings, np.flatnonzero(is_bad_time), "time", lambda row: str(times.problems[time[row]])
        )
        is_kept = ~is_bad_date & ~is_bad_time & (columns["meter"] != NO_METER)
        return {name: values[is_kept] for name, values in columns.items()}


def _readings(columns: Columns, minute: NDArray[np.integer]) -> Readings:
    others = {name: values for name, values in columns.items() if name not in ("date", "time")}
    return Readings(minute=minute.astype(np.int32), **others)


def _negatives(values: Integers, batch: Batch, name: str) -> dict[int, str]:
    rows = np.flatnonzero((values < 0) & (values != BLANK) & (values != FAULTY)).tolist()
    advice = "is negative. Each channel counts upwards: export goes on the received one."
    return {row: f"{quoted(batch.cells[name][row].as_py())} {advice}" for row in rows}


def _estimation_flags(batch: Batch) -> tuple[NDArray[np.uint8], dict[int, str]]:
    positions, words = distinct(batch.cells["estimation_flag"])
    codes = [clean_code(word) for word in words]
    flags = np.array([Mark.ESTIMATED * (code in ESTIMATED) for code in codes], np.uint8).take(positions)
    unknown = [at for at, code in enumerate(codes) if code not in ESTIMATED | MEASURED]
    rows = np.flatnonzero(np.isin(positions, unknown)).tolist() if unknown else []
    return flags, {
        row: f"{quoted(words[positions[row]])} is not a flag: write E, or nothing." for row in rows
    }
