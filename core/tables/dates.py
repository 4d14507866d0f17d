"""Dates and times as people and spreadsheets write them."""

import re
from calendar import day_name, month_name
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal

from core.market.refusals import Offer
from core.market.time import FIRST_YEAR, LAST_YEAR, PHT
from core.market.units import round_half_up
from core.tables.cells import clean_code, quoted, refuse_error

SECONDS_A_DAY = 86_400
SPREADSHEET_EPOCH = date(1899, 12, 30)
ORDER_OFFERS = (
    Offer("Read the dates day first", {"dates": "dmy"}),
    Offer("Read the dates month first", {"dates": "mdy"}),
)

_MONTHS = {name.upper()[:size]: at for at, name in enumerate(month_name) if name for size in (3, 4, 9)}
_WEEKDAY = re.compile(rf"^({'|'.join(name.upper()[:size] for size in (9, 3) for name in day_name)})\b[.,]* *")
_CLOCK = r"(\d{1,2}):(\d{2})(?::(\d{2}(?:[.,]\d+)?))? ?(?:([AP])\.?M\.?|H)?"
_ZONE = r" ?(Z|UTC|GMT|PHT|(?:UTC|GMT)?[+-]\d{1,2}(?::?\d{2})?)?"
_STAMP = re.compile(rf"(?:(.*?)(?:,? |(?<=\d)T))?{_CLOCK}{_ZONE}", re.ASCII)
_YEAR_FIRST = re.compile(
    r"(\d{4})[-/. ] ?(\d{1,2})[-/. ] ?(\d{1,2})|(\d{4})(\d{2})(\d{2})(?:\.0+)?", re.ASCII
)
_EITHER_ORDER = re.compile(r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d{2})", re.ASCII)
# In the Philippines, noon is 12:00 NN and midnight 12:00 MN.
_TWELVE = re.compile(
    r"(?:(?<![\d:./-])(12|00?|24)(?::?(\d\d(?::\d\d)?))? ?|(?<!\S))(?:(N[./]?N|NOON)|M[./]?N|MIDNIGHT)\b\.?",
    re.ASCII,
)
# Spreadsheets count days from these, and may write them beside a bare time.
_NO_DAY = re.compile(r"(1899-12-3[01]|190[04]-01-\d\d|(\d\d?[-/.]){2}(1899|190[04]))[ T]")
_SERIAL = re.compile(r"\d{5}([.,]\d+)?", re.ASCII)


class AmbiguousDate(ValueError):
    """A date such as 03/04/2026, in a file that does not show which of the two is the day."""


@dataclass(frozen=True, slots=True)
class Stamp:
    day: date
    # Since midnight, up to 86,400 for 24:00. None for a bare date.
    seconds: int | None = None
    # From UTC, where the text gives its own zone.
    offset_minutes: int | None = None


def date_order(cells: Iterable[str]) -> str | None:
    """ "dmy" or "mdy", by the dates that can be read only one way. The fewer of two kinds are then faults."""
    votes = 0
    for cell in cells:
        if match := _EITHER_ORDER.match(_WEEKDAY.sub("", clean_code(cell))):
            first, second = int(match[1]), int(match[2])
            votes += (second <= 12 < first <= 31) - (first <= 12 < second <= 31)
    if votes == 0:
        return None
    return "dmy" if votes > 0 else "mdy"


def parse_stamp(cell: str, order: str | None) -> Stamp:
    """A date, with or without a time. Raises ValueError."""
    text = _WEEKDAY.sub("", _clock_spelt(cell))
    if match := re.fullmatch(r"(.+) ON (.+)", text):
        text = f"{match[2]} {match[1]}"
    if not text:
        raise ValueError("The date is blank.")
    if _SERIAL.fullmatch(text):
        days, seconds = divmod(round_half_up(Decimal(text.replace(",", ".")) * SECONDS_A_DAY), SECONDS_A_DAY)
        return Stamp(_in_range(SPREADSHEET_EPOCH + timedelta(days), cell), seconds or None)
    if match := _STAMP.fullmatch(text):
        return Stamp(_day(match[1] or "", cell, order), _seconds(match, cell), _offset(match[6], cell))
    return Stamp(_day(text, cell, order))


def parse_date(cell: str, order: str | None) -> date:
    return parse_stamp(cell, order).day


def parse_moment(cell: str, order: str | None) -> datetime:
    stamp = parse_stamp(cell, order)
    zone = PHT if stamp.offset_minutes is None else timezone(timedelta(minutes=stamp.offset_minutes))
    return (datetime.combine(stamp.day, time(), zone) + timedelta(seconds=stamp.seconds or 0)).astimezone(PHT)


def parse_time(cell: str) -> tuple[int, int | None]:
    """Seconds since midnight, and the offset from UTC in minutes if the text has one. Raises ValueError."""
    # A workbook's cell may hold a date that it does not show.
    text = re.sub(r" ON \d{4}-\d\d-\d\d$", "", _clock_spelt(cell))
    if not text:
        raise ValueError("The time is blank.")
    if re.fullmatch(r"0?[.,]\d+(E-\d+)?|\d[.,]\d+E-\d+|[01]([.,]0+)?", text, re.ASCII):
        # A spreadsheet's fraction of a day. With two decimals it could as well be 0.15 for 00:15.
        if not re.fullmatch(r"0?[.,](15|30|45)", text):
            return round_half_up(Decimal(text.replace(",", ".")) * SECONDS_A_DAY), None
    elif match := re.fullmatch(r"(\d{1,2})H?(\d{2})H?", text, re.ASCII):
        text = f"{match[1]}:{match[2]}"
    elif match := re.fullmatch(r"(\d{1,2}) ?([AP]\.?M\.?)", text, re.ASCII):
        text = f"{match[1]}:00 {match[2]}"
    # A spreadsheet shows 24:00 as the start of its calendar's first day.
    text = re.sub(r"^(1/1/1900|01/01/1900|1900-01-01) (0?0:00(:00)?|12:00(:00)? AM)$", "24:00", text)
    match = _STAMP.fullmatch(_NO_DAY.sub("", text))
    if not match or match[1]:
        raise ValueError(f"{quoted(cell)} is not a time. Write it as HH:MM.")
    return _seconds(match, cell), _offset(match[6], cell)


def _clock_spelt(cell: str) -> str:
    """In capitals, with noon and midnight as 12:00 PM and 12:00 AM."""
    refuse_error(cell)
    text = clean_code(cell)
    return _TWELVE.sub(_twelve, text) if "N" in text else text


def _twelve(match: re.Match[str]) -> str:
    hour, minutes, is_noon = match[1] or "12", match[2] or "00", bool(match[3])
    if hour == "12":
        return f"12:{minutes} {'PM' if is_noon else 'AM'}"
    return match[0] if is_noon else f"{hour}:{minutes}"


def _seconds(match: re.Match[str], cell: str) -> int:
    hour, minute, half = int(match[2]), int(match[3]), match[5]
    second = Decimal((match[4] or "0").replace(",", "."))
    is_possible = minute < 60 and second < 60 and not (half and hour > 12)
    if half:
        hour = hour % 12 + (12 if half == "P" else 0)
    seconds = hour * 3600 + minute * 60 + round_half_up(second)
    if not is_possible or seconds > SECONDS_A_DAY:
        raise ValueError(f"{quoted(cell)} is not a time of day.")
    return seconds


def _offset(zone: str | None, cell: str) -> int | None:
    if zone is None:
        return None
    match = re.search(r"([+-])(\d{1,2}?):?(\d{2})?$", zone)
    if not match:
        return 480 if zone == "PHT" else 0
    hours, minutes = int(match[2]), int(match[3] or 0)
    if hours > 14 or minutes > 59:
        raise ValueError(f"{quoted(cell)} has no such time zone.")
    return (hours * 60 + minutes) * (-1 if match[1] == "-" else 1)


def _day(text: str, cell: str, order: str | None) -> date:
    reading = ""
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, match.groups())
    elif match := _EITHER_ORDER.fullmatch(text):
        first, second, year = match.groups()
        if order is None and int(first) != int(second) and 0 < int(first) <= 12 and 0 < int(second) <= 12:
            raise AmbiguousDate(
                f"{quoted(cell)} could be day first or month first, and no other date in the file tells which."
                " Choose with --dates dmy or --dates mdy."
            )
        is_day_first = order == "dmy" or (order is None and int(first) > 12)
        day, month = (first, second) if is_day_first else (second, first)
        if order:
            reading = f", reading the file's dates {'day' if is_day_first else 'month'} first"
    else:
        year, month, day = _with_month_name(text, cell)
    century = 1900 if year >= "90" else 2000
    try:
        parsed = date(int(year) + (century if len(year) <= 2 else 0), int(month), int(day))
    except ValueError:
        raise ValueError(f"{quoted(cell)} is not a day of the calendar{reading}.") from None
    return _in_range(parsed, cell)


def _with_month_name(text: str, cell: str) -> tuple[str, str, str]:
    words = re.findall(r"[A-Z]+|\d+", re.sub(r"(?<=\d)(ST|ND|RD|TH)\b", "", text), re.ASCII)
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    numbers = [word for word in words if word.isdigit() and len(word) <= 4]
    if len(words) != 3 or len(months) != 1 or len(numbers) != 2:
        raise ValueError(f"{quoted(cell)} is not a date. Write it as YYYY-MM-DD.")
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return year, str(months[0]), day


def _in_range(day: date, cell: str) -> date:
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise ValueError(f"{quoted(cell)} is not a date between {FIRST_YEAR} and {LAST_YEAR}.")
    return day
