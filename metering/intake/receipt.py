"""Stores one delivery's meter-days, and keeps count of what they showed."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from itertools import pairwise

import numpy as np

from core.market_time import BillingPeriod, day_of_number, say_dates
from core.refusals import Finding, Level
from metering import versions
from metering.models import Delivery, Meter
from metering.operations import trouble
from metering.versions import Days


@dataclass
class Receipt:
    delivery: Delivery
    # By their number in the file.
    meters: Mapping[int, Meter]
    values: int = 0
    new_versions: int = 0
    dates: set[date] = field(default_factory=set)
    _days: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    _doubtful: dict[int, set[date]] = field(default_factory=lambda: defaultdict(set))

    @property
    def meter_count(self) -> int:
        return len(self._days)

    def store(self, days: Days) -> None:
        ids = np.array([self.meters[number].pk for number in days.meter.tolist()], np.int64)
        self.new_versions += versions.store(replace(days, meter=ids), self.delivery)
        given = np.count_nonzero(days.channels.quality, axis=1)
        self.values += int(given.sum())
        self.dates.update(map(day_of_number, np.unique(days.day)))
        for number, day in zip(days.meter.tolist(), days.day.tolist(), strict=True):
            self._days[number].add(day)
        for at in np.flatnonzero(given < days.channels.quality.shape[1]):
            self._doubtful[int(ids[at])].add(day_of_number(days.day[at]))

    def review(self, now: datetime) -> list[Finding]:
        """Bring the trouble reports up to date. Returns a warning for each that this delivery leaves open."""
        for number, days in self._days.items():
            if max(days) - min(days) >= len(days):
                self._doubtful[self.meters[number].pk] |= _skipped_days(sorted(days))
        meters = [self.meters[number] for number in self._days]
        return [
            Finding(
                f"Values are missing on {say_dates(report.open_dates)}: trouble report {report.pk}.",
                Level.WARNING,
                subject=report.sein,
            )
            for report in trouble.review_missing(meters=meters, doubtful=self._doubtful, now=now)
            if not self._doubtful[report.meter_id or 0].isdisjoint(report.open_dates)
        ]


def _skipped_days(days: list[int]) -> set[date]:
    """Days that a file passes over. A leap of more than a billing period is taken to be meant."""
    skipped: set[date] = set()
    for before, after in pairwise(days):
        if after - before > 1:
            periods = [BillingPeriod.containing(day_of_number(day)) for day in (before, after)]
            if periods[0].shifted(1) >= periods[1]:
                skipped.update(map(day_of_number, range(before + 1, after)))
    return skipped
