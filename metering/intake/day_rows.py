"""Files with one row a day, and a column for each interval."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from core.market.time import MINUTES_A_DAY
from core.tables.cells import clean_code
from core.tables.dates import parse_time

# An interval's column is the field "at 00:15".
INTERVAL_FIELD = "at "
_COUNTS = (24, 48, 96, 288)
_UNIT = re.compile(r"[(\[]?[KM]?WH?[)\]]?")
_NUMBER = re.compile(
    r"(?:(?:H|HE|HR|HOUR|HOUR ENDING|I|INT|INTERVAL|P|PERIOD)[ _.#]*)?(\d{1,3})(?:\.0+)?", re.ASCII
)


def interval_number(text: str) -> int | None:
    """As in 7, 07, HE7 or Hour 7."""
    match = _NUMBER.fullmatch(clean_code(text))
    return int(match[1]) if match else None


def interval_columns(cells: Sequence[str]) -> dict[str, int]:
    """Each interval's field and position, if the row heads all the intervals of one day."""
    if not _COUNTS[0] <= len(cells) <= 4 * _COUNTS[-1]:
        return {}
    titles = [_UNIT.sub("", clean_code(cell)).strip(" _") for cell in cells]
    numbers = {
        at: number for at, title in enumerate(titles) if (number := interval_number(title)) is not None
    }
    by_number = {at: number * MINUTES_A_DAY // len(numbers) for at, number in numbers.items()}
    for minutes in (by_number, _clock_minutes(titles)):
        if _is_whole_day(minutes.values()):
            return {
                f"{INTERVAL_FIELD}{minute // 60:02}:{minute % 60:02}": at for at, minute in minutes.items()
            }
    return {}


def _clock_minutes(titles: Sequence[str]) -> dict[int, int]:
    minutes = {}
    for at, title in enumerate(titles):
        with suppress(ValueError):
            # A span such as 00:00-00:15 is named by its end.
            minutes[at] = parse_time(re.split(r"(?<!E)[-–]| TO ", title)[-1])[0] // 60
    if minutes and minutes[max(minutes)] == 0:
        minutes[max(minutes)] = MINUTES_A_DAY
    return minutes


def _is_whole_day(minutes: Iterable[int]) -> bool:
    times = sorted(minutes)
    if len(times) not in _COUNTS:
        return False
    step = MINUTES_A_DAY // len(times)
    return times[0] in (0, step) and times == list(range(times[0], times[0] + MINUTES_A_DAY, step))
