"""A file's rows as arrays, and what is wrong with them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntFlag

import numpy as np
from numpy.typing import NDArray

from core.market.refusals import Faults, Finding, Level, counted
from core.market.time import DISPATCH_MINUTES
from core.storage.packing import Integers

LISTED_REPEATS = 20
# Rows whose SEIN cannot be read are put under this meter, which is never stored.
NO_METER = 0


class Mark(IntFlag):
    """These numbers are stored with orphan values."""

    ESTIMATED = 1
    DELIVERED_IS_POWER = 2
    RECEIVED_IS_POWER = 4
    STAMPED_AT_START = 8
    # Where the file itself declares its interval, these bits hold that in steps of five minutes.
    INTERVAL = 0xF0


def marks_of_interval(minutes: int) -> int:
    return minutes // DISPATCH_MINUTES << 4


def declared_minutes(flags: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """0 where the file does not say."""
    return (flags >> 4) * np.uint8(DISPATCH_MINUTES)


@dataclass(frozen=True)
class Readings:
    """One entry in each array for each row. A value that the row does not give is ABSENT."""

    # The SEIN's place in `Complaints.seins`.
    meter: NDArray[np.int32]
    table: NDArray[np.int32]
    line: NDArray[np.int32]
    # Since 1970, in market time.
    minute: NDArray[np.int32]
    delivered: Integers
    received: Integers
    flags: NDArray[np.uint8]

    def rows(self, chosen: NDArray[np.integer | np.bool_] | slice) -> "Readings":
        return Readings(**{name: values[chosen] for name, values in vars(self).items()})

    def of_meter(self, number: int) -> "Readings":
        start, stop = self.meter.searchsorted(np.array([number, number + 1], self.meter.dtype))
        return self.rows(slice(start, stop))

    def joined(self, other: "Readings") -> "Readings":
        """Each meter's rows still stand together."""
        arrays = {name: np.concatenate([own, getattr(other, name)]) for name, own in vars(self).items()}
        both = Readings(**arrays)
        return both.rows(np.argsort(both.meter, kind="stable"))

    def first_rows(self) -> NDArray[np.intp]:
        """Where each meter's rows begin."""
        return np.flatnonzero(np.concatenate([[len(self.meter) > 0], self.meter[1:] != self.meter[:-1]]))


@dataclass
class Complaints:
    """Faults and repeats, by row, and which meters they concern."""

    # Makes a finding from a table's number, a line, a field and a message.
    place: Callable[[int, int, str, str], Finding]
    seins: list[str] = field(default_factory=list)
    faults: Faults = field(default_factory=Faults)
    faulty_meters: set[int] = field(default_factory=set)
    repeats: list[Finding] = field(default_factory=list)
    repeat_count: int = 0
    overlap_count: int = 0

    def about(
        self, readings: Readings, row: int, column: str, message: str, level: Level = Level.FAULT
    ) -> Finding:
        found = self.place(int(readings.table[row]), int(readings.line[row]), column, message)
        return Finding(message, level, found.file, found.line, found.column, self.seins[readings.meter[row]])

    def fault(self, readings: Readings, rows: Integers, column: str, cause: Callable[[int], str]) -> None:
        self.faulty_meters.update(np.unique(readings.meter[rows]).tolist())
        listed = rows[: self.faults.room].tolist()
        for row in listed:
            self.faults.add(self.about(readings, row, column, cause(row)))
        self.faults.count += len(rows) - len(listed)

    def repeat(self, readings: Readings, rows: Integers, firsts: Integers) -> None:
        is_overlap = declared_minutes(readings.flags[rows]) > 0
        rows, firsts = rows[~is_overlap], firsts[~is_overlap]
        self.overlap_count += int(is_overlap.sum())
        self.repeat_count += len(rows)
        for row, first in zip(rows[: LISTED_REPEATS - len(self.repeats)].tolist(), firsts, strict=False):
            said = f"This is a duplicate of {self.other_line(readings, first, row)}, and counts once."
            self.repeats.append(self.about(readings, row, "", said, Level.WARNING))

    def other_line(self, readings: Readings, other: int, row: int) -> str:
        found = self.about(readings, other, "", "")
        if found.line is None:
            return found.file
        is_same_file = readings.table[other] == readings.table[row]
        return f"line {found.line}" if is_same_file else f"line {found.line} of {found.file}"

    @property
    def warnings(self) -> list[Finding]:
        said = []
        if more := self.repeat_count - len(self.repeats):
            said.append(f"{more:,} more duplicates count once.")
        if self.overlap_count:
            said.append(
                f"The MDEF files overlap, and each of {counted(self.overlap_count, 'duplicate')} counts once."
            )
        return self.repeats + [Finding(text, Level.WARNING) for text in said]
