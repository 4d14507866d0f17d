"""A file's dates and times. Each distinct text is parsed once, when the whole file has shown its date order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from core.market.time import day_number
from core.storage.packing import Integers
from core.tables.cells import quoted
from core.tables.columns import Vocabulary
from core.tables.dates import SECONDS_A_DAY, AmbiguousDate, date_order, parse_stamp, parse_time
from metering.intake.day_rows import interval_number

MARKET_OFFSET_SECONDS = 8 * 3600
NO_OFFSET = -1
# A day's number, seconds since its midnight, and an offset in minutes.
Parsed = tuple[int, int, int | None]


@dataclass(frozen=True)
class Meanings:
    """What each code of a vocabulary means."""

    seconds: Integers
    # From UTC, in seconds, where the text has its own zone.
    offset: Integers
    is_written_as_24: NDArray[np.bool_]
    is_faulty: NDArray[np.bool_]
    problems: dict[int, ValueError]

    @classmethod
    def of(cls, parsers: Sequence[Callable[[], Parsed]]) -> "Meanings":
        rows, problems = [], {}
        for code, parse in enumerate(parsers):
            try:
                day, seconds, offset = parse()
            except ValueError as problem:
                problems[code] = problem
                day, seconds, offset = 0, 0, None
            offset_seconds = NO_OFFSET if offset is None else offset * 60
            rows.append((day * SECONDS_A_DAY + seconds, offset_seconds, seconds))
        moments, offsets, clock = np.array(rows, np.int64).reshape(-1, 3).T.copy()
        is_faulty = np.isin(range(len(rows)), list(problems))
        return cls(moments, offsets, clock == SECONDS_A_DAY, is_faulty, problems)

    @property
    def ambiguous(self) -> list[int]:
        return [code for code, problem in self.problems.items() if isinstance(problem, AmbiguousDate)]


def date_meanings(tables: Sequence[tuple[Vocabulary, bool]], order: str | None) -> Meanings:
    """For each table's dates, and whether they include the time. A table in doubt follows the others."""
    shown = [date_order(vocabulary.codes) for vocabulary, _ in tables]
    agreed = set(shown) - {None}
    common = agreed.pop() if len(agreed) == 1 else None

    parsers = [
        partial(_parse_date, text, has_time, order or own or common)
        for (vocabulary, has_time), own in zip(tables, shown, strict=True)
        for text in vocabulary.codes
    ]
    return Meanings.of(parsers)


def _parse_date(text: str, has_time: bool, order: str | None) -> Parsed:
    stamp = parse_stamp(text, order)
    if has_time:
        return day_number(stamp.day), stamp.seconds or 0, stamp.offset_minutes
    return day_number(stamp.day), 0, None


def time_meanings(times: Vocabulary, numbered: str = "", *, marks_start: bool = False) -> Meanings:
    """`numbered` is "hours" or a count of minutes, if the sender says that intervals come by number."""
    numbers = {text: interval_number(text) for text in times.codes}
    # A spreadsheet's 0 and 1 are midnight, but only among other times of day. The first code is not the file's.
    has_clock = any(number is None and text.strip() for text, number in list(numbers.items())[1:])
    small = {number for text, number in numbers.items() if not _is_military(text)} - {None, 0}
    looks_numbered = bool(small - {1}) or (1 in small and not has_clock)

    def parse(text: str) -> Parsed:
        number = numbers[text]
        if number is not None and numbered:
            seconds = 3600 if numbered == "hours" else int(numbered) * 60
            return 0, _counted(number, SECONDS_A_DAY // seconds, marks_start) * seconds, None
        if number is not None and looks_numbered and not _is_military(text):
            raise ValueError(
                f"{quoted(text)} is not a time. Write it as HH:MM, or read hours numbered 1 to 24 with"
                " --numbered hours, and shorter intervals with --numbered 30, 15 or 5."
            )
        return 0, *parse_time(text)

    return Meanings.of([partial(parse, text) for text in times.codes])


def _is_military(text: str) -> bool:
    """As in 015 or 115, for 00:15 and 01:15."""
    return text.strip().isdigit() and len(text.strip()) == 3


def _counted(number: int, in_a_day: int, marks_start: bool) -> int:
    if marks_start and number >= in_a_day:
        raise ValueError(
            f"{number} is not between 0 and {in_a_day - 1}. Numbers from 1 need no --stamps start."
        )
    if not marks_start and not 1 <= number <= in_a_day:
        raise ValueError(f"{number} is not between 1 and {in_a_day}. Numbers from 0 need --stamps start.")
    return number


def zone_offsets(
    seconds: Integers, series: NDArray[np.integer], zone: str
) -> tuple[Integers, NDArray[np.bool_]]:
    """Each local time's offset from UTC, and whether the clocks skipped it.

    Where the clocks go back, a series' first row with a time is the earlier one, unless it runs newest first.
    """
    import pandas as pd

    def offsets(times: Integers, is_earlier: bool) -> Integers:
        local = pd.to_datetime(times, unit="s")
        zoned = local.tz_localize(zone, ambiguous=np.full(len(times), is_earlier), nonexistent="NaT")
        spans = (local - zoned.tz_convert(None)).total_seconds()
        return np.asarray(spans.fillna(NO_OFFSET), np.int64)

    rows = pd.DataFrame({"series": series, "seconds": seconds})
    by_series = rows.groupby("series")["seconds"]
    is_newest_first = (by_series.transform("first") > by_series.transform("last")).to_numpy()
    is_later = np.where(is_newest_first, rows.duplicated(keep="last"), rows.duplicated())
    found = np.where(is_later, offsets(seconds, False), offsets(seconds, True))
    # An interval may end at the very moment from which the clocks jump.
    found = np.where(found == NO_OFFSET, offsets(seconds - 1, True), found)
    return found, found == NO_OFFSET
