"""Reads a meter file in one pass, then hands out its rows a few meters at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from core.catalogue import Progress
from core.market.refusals import BadInput, Finding
from core.models import Upload
from core.storage.packing import Integers
from core.tables.cells import clean_code, quoted
from core.tables.columns import BLANK, FAULTY, Vocabulary, distinct, millionths
from core.tables.dates import SECONDS_A_DAY
from core.tables.files import TableReader
from core.tables.table import Batch, Table, taken, texts
from metering.intake import stamps
from metering.intake.day_rows import INTERVAL_FIELD
from metering.intake.mdef_files import MdefFiles
from metering.intake.options import DELIVERED_FIELDS, layout_for
from metering.intake.readings import NO_METER, Complaints, Mark, Readings
from metering.intake.seins import Seins
from metering.intake.spool import Columns, Spool, batches
from metering.rules.midnight import closing_midnights, opening_midnights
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
POWER_MARKS = {
    "del": Mark.DELIVERED_IS_POWER,
    "rec": Mark.RECEIVED_IS_POWER,
    "net": Mark.DELIVERED_IS_POWER | Mark.RECEIVED_IS_POWER,
}
MOST_DISTINCT = 1_000_000
DAY_ROWS_AT_ONCE = 2_000


class MeterFile:
    def __init__(self, upload: Upload, options: Mapping[str, Any]) -> None:
        self.complaints = Complaints(self._place, seins=[""])
        self._seins = Seins(self.complaints.seins, options["sein"])
        self.mdef = MdefFiles(self._seins)
        self.reader = TableReader(
            upload, layout_for(options), options, self.complaints.faults, other_format=self.mdef.take
        )
        self.has_ambiguous_dates = False
        self.options = options
        self._multiplier = Fraction(options.get("multiplier") or 1)
        self._has_told_of_midnight = False
        self._spool = Spool()
        self._tables: list[Table] = []
        self._dates: list[tuple[Vocabulary, bool]] = []
        self._times = Vocabulary(codes={"00:00": 0})

    def close(self) -> None:
        self._spool.close()
        self.mdef.spool.close()

    def read(self, progress: Progress) -> None:
        self.mdef.progress = progress
        for table, batch, share in self.reader:
            progress("Reading the file", share * 0.6)
            if not self._tables or self._tables[-1] is not table:
                self._tables.append(table)
                used = sum(last.first_code + len(last.codes) for last, _ in self._dates[-1:])
                has_time = "interval_end" in batch.cells and not {"date", "time"} <= batch.cells.keys()
                self._dates.append((Vocabulary(used), has_time))
            if self.options.get("day_rows"):
                for start in range(0, len(batch.lines), DAY_ROWS_AT_ONCE):
                    self._take_days(table, batch.rows(slice(start, start + DAY_ROWS_AT_ONCE)))
            else:
                self._take(table, batch)
            dates = self._dates[-1][0]
            if (
                max(len(self._seins), dates.first_code + len(dates.codes), len(self._times.codes))
                > MOST_DISTINCT
            ):
                raise BadInput(
                    f"The file has more than {MOST_DISTINCT:,} different SEINs, dates or times.",
                    remedy="Send it in parts.",
                )

    def groups(self) -> Iterator[tuple[Readings, float]]:
        """Each with the share of the file before it. Rows whose time is faulty are left out."""
        dates = stamps.date_meanings(self._dates, self.options["dates"] or None)
        times = stamps.time_meanings(
            self._times, self.options.get("numbered", ""), marks_start=self.options["stamps"] == "start"
        )
        sizes = [len(vocabulary.codes) for vocabulary, _ in self._dates]
        table_of_date = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        all_groups = batches(self._spool, self.mdef.spool)
        for number, groups in enumerate(all_groups):
            readings = self.mdef.readings(groups)
            if columns := self._spool.read(groups):
                columns["table"] = table_of_date.take(columns["date"])
                tabled = self._stamped(columns, dates, times)
                readings = tabled.joined(readings) if readings else tabled
            if readings:
                yield readings, number / len(all_groups)

    def _place(self, number: int, line: int, field: str, message: str) -> Finding:
        if number < 0:
            return self.mdef.place(number, line, message)
        table = self._tables[number]
        present = [name for name in (field, *STAND_INS.get(field, ())) if name in table.header.positions]
        return table.finding(line, present[0] if present else "", message)

    def _take_days(self, table: Table, batch: Batch) -> None:
        """Each cell of a day's row becomes a row of its own."""
        names = sorted(name for name in batch.cells if name.startswith(INTERVAL_FIELD))
        times = [name.removeprefix(INTERVAL_FIELD) for name in names]
        marks = self.options["stamps"]
        if times[0] == "00:00" and not marks:
            raise BadInput(
                f"The intervals' columns in {table.name} begin with {quoted(table.header.titles[names[0]])}.",
                remedy="If they mark each interval's start, say so with --stamps start; otherwise --stamps end.",
            )
        if times[0] != "00:00" and marks == "start":
            raise BadInput(
                f"The intervals' columns in {table.name} run to the end of the day, so they mark ends.",
                remedy="Leave out --stamps start.",
            )
        row, interval = np.divmod(np.arange(len(batch.lines) * len(names)), len(names))
        cells = {name: taken(batch.cells[name], row) for name in batch.cells.keys() - set(names)}
        values = pa.concat_arrays([batch.cells[name] for name in names])
        cells |= {
            "time": taken(texts(times), interval),
            "kwh_del": taken(values, interval * len(batch.lines) + row),
        }
        self._take(table, Batch(batch.lines[row], cells, batch.misshapen), names)

    def _take(self, table: Table, batch: Batch, intervals: Sequence[str] = ()) -> None:
        """`intervals` names the columns from which the values come in turn, in a file with one row a day."""
        count, cells = len(batch.lines), batch.cells
        meter, causes = self._meters(batch)
        flags = np.zeros(count, np.uint8)
        delivered, received = np.full(count, ABSENT), np.full(count, ABSENT)
        misshapen = np.searchsorted(batch.lines, list(batch.misshapen)).tolist()
        problems = {"sein": causes, "": dict(zip(misshapen, batch.misshapen.values(), strict=True))}
        for name in cells.keys() & {*DELIVERED_FIELDS, "kwh_rec", "kw_rec"}:
            source = intervals[0] if intervals else name
            scale = table.header.scales[source] * self._multiplier
            values, problems[name] = millionths(cells[name], table.numbers, scale)
            if name.endswith("net"):
                delivered, received = (
                    np.where(values > FAULTY, np.maximum(v, 0), ABSENT) for v in (values, -values)
                )
            else:
                if values.min() < 0:
                    problems[name] |= _negatives(values, batch, name)
                    values = np.maximum(values, ABSENT)
                delivered, received = (values, received) if name.endswith("del") else (delivered, values)
            if table.header.units[source].quantity == "power":
                flags |= np.uint8(POWER_MARKS[name.rpartition("_")[2]])
        if "estimation_flag" in cells:
            is_estimated, problems["estimation_flag"] = _estimation_flags(batch)
            flags |= is_estimated
        flags |= np.uint8(Mark.STAMPED_AT_START * (self.options["stamps"] == "start"))

        for name, by_row in problems.items():
            for row, cause in by_row.items():
                if intervals and name != "kwh_del" and row % len(intervals):
                    continue
                column = intervals[row % len(intervals)] if intervals and name == "kwh_del" else name
                found = table.finding(int(batch.lines[row]), column, cause)
                self.complaints.faulty_meters.add(int(meter[row]))
                self.complaints.faults.add(replace(found, subject=self.complaints.seins[meter[row]]))
        vocabulary, has_time = self._dates[-1]
        date = vocabulary.encode(cells["interval_end" if has_time else "date"])
        time = np.zeros(count, np.int32) if has_time else self._times.encode(cells["time"])
        values_by_name = {"delivered": delivered, "received": received, "flags": flags}
        self._spool.add({"meter": meter, "date": date, "time": time, "line": batch.lines} | values_by_name)

    def _meters(self, batch: Batch) -> tuple[NDArray[np.int32], dict[int, str]]:
        if "sein" not in batch.cells:
            return np.full(len(batch.lines), self._seins.number(self.options["sein"]), np.int32), {}
        positions, words = distinct(batch.cells["sein"])
        meter = np.array(self._seins.numbers(words), np.int32).take(positions)
        unread = np.flatnonzero(meter == NO_METER).tolist()
        return meter, {row: self._seins.problems[words[positions[row]]] for row in unread}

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
        if len(seconds) and not self.options.get("day_rows"):
            self._place_midnights(columns, seconds, series, dates, times)

        is_sound = np.ones(len(seconds), bool)
        has_offsets = (dates.offset != stamps.NO_OFFSET).any() or (times.offset != stamps.NO_OFFSET).any()
        if len(seconds) and (has_offsets or self.options["time_zone"]):
            own = np.where(times.offset[time] == stamps.NO_OFFSET, dates.offset[date], times.offset[time])
            usual: Any = stamps.MARKET_OFFSET_SECONDS
            if zone := self.options["time_zone"]:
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

    def _place_midnights(
        self,
        columns: Columns,
        seconds: Integers,
        series: NDArray[np.integer],
        dates: stamps.Meanings,
        times: stamps.Meanings,
    ) -> None:
        """Moves in `seconds` each midnight that stands beside the other of its two dates."""
        date, time = columns["date"], columns["time"]
        is_24 = times.is_written_as_24.take(time)
        if dates.is_written_as_24.any():
            is_24 |= dates.is_written_as_24.take(date)
        opening = opening_midnights(seconds, is_24, series)
        seconds[opening] -= SECONDS_A_DAY
        if len(opening) and not self._has_told_of_midnight:
            self._has_told_of_midnight = True
            said = (
                "follows the previous date's intervals, so it and any like it were read as that date's end."
            )
            table, line = self._tables[columns["table"][opening[0]]], columns["line"][opening[0]]
            table.warnings.append(f"The midnight on line {line} {said}")
        if self.options["stamps"] != "start":
            date_is_bare = (dates.seconds % SECONDS_A_DAY == 0) & ~dates.is_written_as_24
            is_midnight = date_is_bare.take(date) & (times.seconds == 0).take(time)
            seconds[closing_midnights(seconds, is_midnight, series)] += SECONDS_A_DAY

    def _without_unread(self, columns: Columns, dates: stamps.Meanings, times: stamps.Meanings) -> Columns:
        readings, date, time = _readings(columns, columns["line"]), columns["date"], columns["time"]
        is_bad_date, is_bad_time = dates.is_faulty[date], times.is_faulty[time]
        is_listed = is_bad_date.copy()
        if len(ambiguous := np.flatnonzero(np.isin(date, dates.ambiguous))):
            # One answer mends them all, so the doubt is told once.
            is_listed[ambiguous[0 if self.has_ambiguous_dates else 1 :]] = False
            self.has_ambiguous_dates = True
        if self.options.get("day_rows"):
            is_listed[1:] &= np.diff(columns["line"]) != 0
        self.complaints.fault(
            readings, np.flatnonzero(is_listed), "date", lambda row: str(dates.problems[date[row]])
        )
        self.complaints.fault(
            readings, np.flatnonzero(is_bad_time), "time", lambda row: str(times.problems[time[row]])
        )
        is_kept = ~is_bad_date & ~is_bad_time & (columns["meter"] != NO_METER)
        return {name: values[is_kept] for name, values in columns.items()}


def read_meter_file(upload: Upload, options: Mapping[str, Any], progress: Progress) -> MeterFile:
    """The caller closes it."""
    file = MeterFile(upload, options)
    try:
        file.read(progress)
    except BaseException:
        file.close()
        raise
    return file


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
