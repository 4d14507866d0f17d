"""Any set of intervals, as a person writes it: an interval or a stretch on each line."""

import re
from datetime import datetime
from typing import NamedTuple

from django.core.exceptions import ValidationError

from compliance.rules.terms import RESERVE_TYPES
from core.forms import LongTextField
from core.tables.cells import quoted
from core.tables.dates import parse_moment

EXAMPLE = "CR 2026-06-11 10:05 to 2026-06-11 10:20"
_LINE = re.compile(rf"(?:({'|'.join(RESERVE_TYPES)})\s+)?(.+?)(?:\s+to\s+(.+))?", re.IGNORECASE)


class Stretch(NamedTuple):
    line: str
    # Blank for any.
    reserve_type: str
    first_end: datetime
    last_end: datetime


def _stretch(line: str) -> Stretch:
    match = _LINE.fullmatch(line)
    reserve_type, first, last = match.groups("") if match else ("", line, "")
    try:
        return Stretch(
            line, reserve_type.upper(), parse_moment(first, None), parse_moment(last or first, None)
        )
    except ValueError:
        raise ValidationError(
            f"{quoted(line)} is no interval or stretch. Write it as in {EXAMPLE}."
        ) from None


class StretchesField(LongTextField):
    def clean(self, value: object) -> list[Stretch]:
        lines = map(str.strip, re.split(r"[\n;]", super().clean(value)))
        return [_stretch(line) for line in lines if line]
