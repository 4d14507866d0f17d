"""What the rows around a header hold: values, units, or the two halves of its titles."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from core.tables.measures import unit_alone

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_VALUE = re.compile(rf"([-+(.]*|{_MONTH}\W+)\d(?:[\d\W]|{_MONTH}|[ap]\.?m|nn|mn|[tze])*", re.IGNORECASE)
_FORMAT = re.compile(
    r"((yy|yyyy|mm|mmm|dd?|hh?|hh24|mi|ss|m|am/pm)\b[-/.: ]*){2,}|yyyymmdd|hhmm|%|percent|php|pesos?|₱|php/\w+"
    r"|min(ute)?s?|h(ou)?rs?|sec(ond)?s?|volts?|amp(ere)?s?|y(es)?/no?|1/0|pht|utc",
    re.IGNORECASE,
)
_FILLER = re.compile(r"\W*|units?:?|uom|text|code|id|date|time|number|flag|n/?a", re.IGNORECASE)


def is_value(cell: str) -> bool:
    """Whether it looks like a number, a date or a time."""
    return len(cell) < 60 and bool(_VALUE.fullmatch(cell.strip()))


def is_row_of_units(cells: Sequence[str]) -> bool:
    words = (cell.strip().strip("()[]") for cell in cells)
    said = [word for word in words if not _FILLER.fullmatch(word) or word in ("%", "₱")]
    return bool(said) and all(
        len(word) < 30 and (_FORMAT.fullmatch(word) or unit_alone(word)) for word in said
    )


def joined(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """The titles of a header in two rows. An upper cell also spans the blank ones to its right."""
    titles, spanning = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        top, bottom = " ".join(top.split()), " ".join(bottom.split())
        spanning = (top or spanning) if bottom and bottom != top else ""
        titles.append(f"{spanning} {bottom}".strip() or top)
    return titles
