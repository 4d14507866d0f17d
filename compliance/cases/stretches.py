"""Any set of intervals, as a person writes it: an interval or a stretch on each line."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from operator import attrgetter
from typing import NamedTuple

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.datastructures import MultiValueDict

from compliance.cases.refusals import wrong
from compliance.models import Flag
from compliance.rules.terms import RESERVE_TYPES
from core.forms import LongTextField
from core.market.time import write_moment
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


def line_of(run: Sequence[Flag]) -> str:
    """Of consecutive flags."""
    ends = dict.fromkeys(write_moment(flag.interval_end) for flag in (run[0], run[-1]))
    return f"{run[0].reserve_type} {' to '.join(ends)}"


def flags_in(
    stretches: Sequence[Stretch], flags: QuerySet[Flag], notice: str, usual_types: Sequence[str] = ()
) -> set[Flag]:
    """Each stretch must hold one of the flags, which are those of that kind of notice."""
    by_type, named, end = defaultdict(list), set[Flag](), attrgetter("interval_end")
    for flag in flags.order_by("interval_end") if stretches else ():
        by_type[flag.reserve_type].append(flag)
    for each in stretches:
        types = [each.reserve_type] if each.reserve_type else usual_types or RESERVE_TYPES
        found = [
            flag
            for own in map(by_type.__getitem__, types)
            for flag in own[
                bisect_left(own, each.first_end, key=end) : bisect_right(own, each.last_end, key=end)
            ]
        ]
        if not found:
            raise wrong("intervals", f"{quoted(each.line)} names no interval of {notice}.")
        named.update(found)
    return named


class _TickedOrWritten(forms.Textarea):
    """A page's tick boxes share the field's name, and each gives a line."""

    def value_from_datadict(self, data: Mapping[str, object], files: object, name: str) -> object:
        return "\n".join(map(str, data.getlist(name))) if isinstance(data, MultiValueDict) else data.get(name)


class StretchesField(LongTextField):
    widget = _TickedOrWritten(attrs={"rows": 4})

    def clean(self, value: object) -> list[Stretch]:
        lines = map(str.strip, re.split(r"[\n;]", super().clean(value)))
        return [_stretch(line) for line in lines if line]
