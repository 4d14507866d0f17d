"""Finds the days that meters share, and each meter's side of them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from itertools import pairwise

from django.db.models import Q

from core.market.time import MINUTES_A_DAY
from metering.days.histories import Key
from metering.days.service import Timelines
from metering.models import Meter, MeterChange
from metering.rules.handover import hand_over, values_span
from metering.rules.quality import Channels

WHOLE_DAY = (0, MINUTES_A_DAY)


def split_days(dates: Collection[date]) -> list[list[Key]]:
    """The meter-days that are not simply whole, grouped by those that share a day."""
    if not dates:
        return []
    timelines = Timelines()
    at_edge = Meter.objects.filter(Q(start_date__in=dates) | Q(end_date__in=dates))
    places: dict[tuple[int, bool, date], list[Meter]] = defaultdict(list)
    for meter in at_edge.exclude(facility=None).order_by("id"):
        for day in {*meter.service}.intersection(dates):
            if not meter.is_void:
                is_main = timelines.backs_up(meter, day) is None
                places[timelines.facility(meter, day) or 0, is_main, day].append(meter)
    groups = [
        [(meter.pk, day) for meter in meters]
        for (_, _, day), meters in places.items()
        if len(_in_turn(meters, day)) > 1 or any(_start_minute(meter, day) for meter in meters)
    ]
    changes = set(MeterChange.objects.filter(date__in=dates).values_list("meter", "date"))
    return groups + [[key] for key in sorted(changes.difference(*groups))]


def _in_turn(meters: Sequence[Meter], day: date) -> list[list[Meter]]:
    """Those that end on the day, those that have only that day, and those that start on it."""
    turns = defaultdict(list)
    for meter in meters:
        turns[meter.start_date == day, meter.end_date != day].append(meter)
    return [turns[turn] for turn in sorted(turns)]


def _start_minute(meter: Meter, day: date) -> int | None:
    time = meter.start_time if meter.start_date == day else None
    return time.hour * 60 + time.minute if time else None


def sides(days: Mapping[Meter, Channels], day: date) -> dict[Meter, tuple[int, int]]:
    """For one group of `split_days`: the minutes at which each meter's service starts and stops."""
    starts = {meter: _start_minute(meter, day) or 0 for meter in days}
    stops = dict.fromkeys(days, MINUTES_A_DAY)
    for earlier, later in pairwise(_in_turn(list(days), day)):
        for old, new in _successions(earlier, later, days):
            given = [minute for meter in new if (minute := _start_minute(meter, day)) is not None]
            found = hand_over([days[meter] for meter in old], [days[meter] for meter in new])
            minute = max(min(given, default=found), *(starts[meter] for meter in old))
            stops |= dict.fromkeys(old, minute)
            starts |= {meter: max(starts[meter], minute) for meter in new}
    return {meter: (starts[meter], stops[meter]) for meter in days}


def _successions(
    old: list[Meter], new: list[Meter], days: Mapping[Meter, Channels]
) -> Iterator[tuple[list[Meter], list[Meter]]]:
    """Where as many meters start as end, they are paired in the order in which that happens."""
    if len(old) != len(new):
        yield old, new
        return
    old = sorted(old, key=lambda meter: values_span(days[meter])[1])
    new = sorted(new, key=lambda meter: values_span(days[meter])[0])
    for one, other in zip(old, new, strict=True):
        yield [one], [other]
