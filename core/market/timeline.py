"""One fact's values over all time, as stretches that leave no gap. A value is an id, a number or None."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from core.market.time import DAY


class Stretch(NamedTuple):
    first: date
    last: date
    value: int | None


def always(value: int | None) -> list[Stretch]:
    return [Stretch(date.min, date.max, value)]


def stretch_on(timeline: Sequence[Stretch], day: date) -> Stretch:
    return next(stretch for stretch in timeline if day <= stretch.last)


def within(timeline: Iterable[Stretch], first: date, last: date) -> list[Stretch]:
    cut = (Stretch(max(each.first, first), min(each.last, last), each.value) for each in timeline)
    return [each for each in cut if each.first <= each.last]


def changed(timeline: Sequence[Stretch], value: int | None, start: date) -> list[Stretch]:
    """With a value from a day up to the next change."""
    return _from_starts({**_starts(timeline), start: value})


def corrected(timeline: Sequence[Stretch], value: int | None, day: date) -> list[Stretch]:
    """With a value in place of the one that a day has, for all of that one's days."""
    return changed(timeline, value, stretch_on(timeline, day).first)


def redated(timeline: Sequence[Stretch], value: int | None, start: date) -> list[Stretch]:
    """The change to a value, whether recorded for an earlier day or a later one, was really on this day."""
    starts, present = _starts(timeline), stretch_on(timeline, start)
    if present.value == value and present.first != date.min:
        del starts[present.first]
    return _from_starts({**starts, start: value})


def first_difference(before: Sequence[Stretch], after: Sequence[Stretch]) -> date | None:
    days = sorted({*_starts(before), *_starts(after)})
    return next((day for day in days if stretch_on(before, day).value != stretch_on(after, day).value), None)


def _starts(timeline: Iterable[Stretch]) -> dict[date, int | None]:
    return {stretch.first: stretch.value for stretch in timeline}


def _from_starts(starts: dict[date, int | None]) -> list[Stretch]:
    days = sorted(starts)
    firsts = [days[0], *(day for earlier, day in pairwise(days) if starts[day] != starts[earlier])]
    lasts = [*(first - DAY for first in firsts[1:]), date.max]
    return [Stretch(first, last, starts[first]) for first, last in zip(firsts, lasts, strict=True)]
