"""Gathers an upload's MDEF files, as rows like those of a table."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import IO

import numpy as np
from django.conf import settings

from core.catalogue import Progress, no_progress
from core.market.refusals import Finding, Level, counted
from core.market.time import MINUTES_A_DAY
from core.storage.packing import Integers, pack_rows
from core.tables.cells import quoted
from core.tables.layout import Unreadable
from metering.days.logs import NO_STATUS, DayLogs
from metering.days.matrices import distinct_days
from metering.intake import mdef
from metering.intake.readings import NO_METER, Mark, Readings, marks_of_interval
from metering.intake.seins import Seins
from metering.intake.spool import Spool, batches
from metering.rules.checks import RegisterSpan
from metering.rules.statuses import Status

# Ten years of every channel at five minutes.
LARGEST_FILE_BYTES = 100 * 2**20


class MdefFiles:
    """A recording's number is a row's `table`, counted down from -1. Its record is the row's `line`."""

    def __init__(self, seins: Seins) -> None:
        self.spool = Spool()
        self.progress: Progress = no_progress
        self._seins = seins
        self._rows = 0
        # For each recording: its file, its interval's length and its register.
        self._names: list[str] = []
        self._minutes: list[int] = []
        self._registers: list[RegisterSpan | None] = []
        self._passed_over: dict[str, list[str]] = defaultdict(list)
        self._warnings: list[Finding] = []

    def take(self, name: str, stream: IO[bytes], size: int, share: float) -> bool:
        """Reads the file if it is MDEF."""
        start = stream.read(4)
        if not mdef.is_mdef(start):
            return False
        self.progress("Reading the MDEF files", share * 0.6)
        if size > LARGEST_FILE_BYTES:
            raise Unreadable(f"An MDEF file may have {LARGEST_FILE_BYTES:,} bytes at most. Send it in parts.")
        content = mdef.read(start + stream.read())
        for recording in content.recordings:
            self._add(name, recording)
        for label in content.passed_over:
            self._passed_over[label].append(name)
        self._warnings += [Finding(text, Level.WARNING, name) for text in content.warnings]
        return True

    def _add(self, name: str, recording: mdef.Recording) -> None:
        meter = self._seins.number(recording.sein)
        count = len(recording.records)
        if meter == NO_METER:
            raise mdef.BadRecord(1, self._seins.problems[recording.sein])
        self._rows += count
        if self._rows > settings.MAX_UPLOAD_ROWS:
            raise Unreadable(
                f"The upload has more than {settings.MAX_UPLOAD_ROWS:,} values. Send it in parts."
            )
        self._names.append(name)
        self._minutes.append(recording.minutes)
        self._registers.append(recording.register)
        self.spool.add(
            {
                "meter": np.full(count, meter, np.int32),
                "table": np.full(count, -len(self._names), np.int32),
                "line": recording.records,
                "minute": np.arange(1, count + 1, dtype=np.int32) * recording.minutes + recording.start,
                "delivered": recording.delivered,
                "received": recording.received,
                "status": recording.statuses,
                "flags": np.full(count, marks_of_interval(recording.minutes), np.uint8),
            }
        )

    def place(self, table: int, record: int, message: str) -> Finding:
        return Finding(message, file=f"{self._names[-1 - table]}, record {record}")

    @property
    def warnings(self) -> list[Finding]:
        """One for each label, since a provider's files are all alike."""
        found = list(self._warnings)
        for label, names in sorted(self._passed_over.items()):
            said = f"The channel {quoted(label)} was not read, in {counted(len(names), 'file')}."
            found.append(Finding(said, Level.WARNING, names[0]))
        return found

    def readings(self, groups: Sequence[int]) -> Readings | None:
        columns = self.spool.read(groups)
        if not columns:
            return None
        columns["flags"][columns.pop("status") & Status.ESTIMATED.value != 0] |= Mark.ESTIMATED.value
        return Readings(**columns)

    def logs(self, meters: Collection[int]) -> Iterator[DayLogs]:
        """Of the meters with these numbers. Where files overlap, the later by name stands."""
        lengths = np.array(self._minutes)
        wanted = np.array(list(meters))
        for columns in map(self.spool.read, batches(self.spool)):
            minutes = np.where(np.isin(columns["meter"], wanted), lengths[-1 - columns["table"]], 0)
            for length in np.unique(minutes[minutes > 0]).tolist():
                chosen = minutes == length
                own = {name: columns[name][chosen] for name in ("meter", "minute", "status", "table")}
                day, in_day = np.divmod(own["minute"] - length, MINUTES_A_DAY)
                numbers, days, slot = distinct_days(own["meter"], day)
                statuses = np.full((len(days), MINUTES_A_DAY // length), NO_STATUS)
                statuses[slot, in_day // length] = own["status"]
                last = np.zeros(len(days), np.int64)
                last[slot] = -1 - own["table"]
                yield DayLogs(numbers, days, statuses, self._packed_registers(last))

    def _packed_registers(self, recordings: Integers) -> list[bytes]:
        spans = [self._registers[number] for number in recordings.tolist()]
        given = np.array([span for span in spans if span], np.int64).reshape(-1, len(RegisterSpan._fields))
        packed = iter(pack_rows(given))
        return [next(packed) if span else b"" for span in spans]
