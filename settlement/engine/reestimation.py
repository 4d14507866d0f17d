"""What the portal would have estimated under other limits (Retail Metering Manual, Appendix D, part C)."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import numpy as np

from core.market.time import BillingPeriod, start_of
from core.storage.packing import Integers, unpack
from core.storage.rulebook import Rulebook
from metering.days.versions import energy_of
from metering.models import Meter, MeterDay
from metering.rules.estimation import MONTHLY, proposals, runs_of
from metering.validation.gaps import FIVE_MINUTES, Gap, Surroundings, newest_days
from settlement.rules.gesq import Energy


@dataclass
class Reestimated:
    """An estimate is the provider's own (Retail Rules 4.6.2), so only one that the rules reproduce is made anew."""

    # By version: its delivered and received values, with the new estimates.
    values: dict[int, Integers] = field(default_factory=dict)
    # The meters with an estimate that stands as it is: one of the provider's choice, or one that no method replaces.
    chosen: set[str] = field(default_factory=set)
    unfilled: set[str] = field(default_factory=set)

    def energy_of(self, ids: Integers) -> list[Energy]:
        is_new = np.isin(ids, list(self.values))
        new = [(np.array([pk]), self.values[pk][:1], self.values[pk][1:]) for pk in ids[is_new].tolist()]
        return [*energy_of(ids[~is_new]), *new]


def reestimate(period: BillingPeriod, versions: Collection[int], proposed: Rulebook) -> Reestimated:
    """Of the meter-day versions that a run would use."""
    found = Reestimated()
    imperfect = MeterDay.objects.filter(date__range=period.bounds, intervals_estimated__gt=0)
    rows = imperfect.values_list("pk", "meter", "intervals_estimated", "interval_minutes")
    used: dict[int, dict[int, int]] = {}
    for pk, meter_id, count, minutes in rows:
        if pk in versions:
            used.setdefault(meter_id, {})[pk] = count * minutes
    standing, other = Surroundings(period, Rulebook.load()), Surroundings(period, proposed)
    for meter in Meter.with_history().filter(pk__in=used):
        if _reestimate_meter(meter, used[meter.pk], standing, other, found) < sum(used[meter.pk].values()):
            found.chosen.add(meter.sein)
    return found


def _estimated_gaps(meter: Meter, around: Surroundings) -> Iterator[Gap]:
    origin, quality = start_of(around.first_date), around.of(meter)[1]
    first, last = around.period.bounds
    for method in MONTHLY:
        for run in runs_of(quality == method.value):
            gap = Gap(meter, origin + FIVE_MINUTES * run.start, origin + FIVE_MINUTES * run.stop)
            if around.period.shifted(-1).first_date <= gap.dates[0] <= last and first <= gap.dates[-1]:
                yield gap


def _first_proposal(around: Surroundings, gap: Gap) -> Integers | None:
    return next((values for _, values in proposals(around.case(gap), list(MONTHLY))), None)


def _reestimate_meter(
    meter: Meter, used: Collection[int], standing: Surroundings, other: Surroundings, found: Reestimated
) -> int:
    """Returns the minutes of the used versions whose estimates the rules in force reproduce."""
    days = {day.date: day for day in newest_days(meter, standing.first_date, standing.last_date)}
    reproduced = 0
    for gap in _estimated_gaps(meter, standing):
        own = [days[day] for day in gap.dates]
        if any(day.interval_minutes != gap.minutes for day in own):
            continue
        stored = [
            found.values.get(day.pk, np.array([unpack(day.delivered), unpack(day.received)])) for day in own
        ]
        values = np.concatenate(stored, axis=1)
        is_gap = np.zeros(values.shape[1], bool)
        start = (gap.start.hour * 60 + gap.start.minute) // gap.minutes
        is_gap[start : start + len(gap.ends)] = True
        as_ruled = _first_proposal(standing, gap)
        if as_ruled is None or not np.array_equal(as_ruled, values[:, is_gap]):
            continue
        if (anew := _first_proposal(other, gap)) is None:
            found.unfilled.add(meter.sein)
        else:
            values[:, is_gap] = anew
        parts = zip(own, np.split(values, len(own), axis=1), np.split(is_gap, len(own)), strict=True)
        for day, part, is_estimated in parts:
            if day.pk in used:
                found.values[day.pk] = part
                reproduced += int(is_estimated.sum()) * gap.minutes
    return reproduced
