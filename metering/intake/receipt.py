"""Stores one delivery's meter-days, and keeps count of what they showed."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime

import numpy as np

from core.market.refusals import Finding
from core.market.time import BillingPeriod, day_of_number
from core.storage.packing import Integers
from core.storage.rulebook import Rulebook
from metering.days import logs, versions
from metering.days.histories import Key
from metering.days.logs import DayLogs
from metering.days.matrices import Days, day_keys
from metering.days.summaries import Periods
from metering.intake.meters import Meters, as_meters
from metering.models import Delivery, Meter
from metering.operations import restatement, substitution, trouble
from metering.rules.quality import Quality, count_by_row
from metering.validation import checks


@dataclass
class Receipt:
    delivery: Delivery
    meters: Meters | Mapping[int, Meter]
    values: int = 0
    new_versions: int = 0
    dates: set[date] = field(default_factory=set)
    # The meters' ids and the days that were stored, in pieces.
    _days: list[Integers] = field(default_factory=lambda: [np.zeros((2, 0), np.int64)])
    # By meter id: the days that may have gaps, and those on which the meter's own log fails a check.
    _doubtful: dict[int, set[date]] = field(default_factory=lambda: defaultdict(set))
    _flagged: dict[int, set[date]] = field(default_factory=lambda: defaultdict(set))
    # The days for which it gave estimates.
    _estimated: set[Key] = field(default_factory=set)

    @property
    def meter_count(self) -> int:
        return len(set(np.hstack(self._days)[0].tolist()))

    def _ids(self, numbers: Integers) -> Integers:
        return as_meters(self.meters).pk.take(numbers)

    def store(self, days: Days, periods: Periods | None = None) -> None:
        ids = self._ids(days.meter)
        self.new_versions += versions.store(replace(days, meter=ids), self.delivery, periods)
        given = count_by_row(days.channels.quality != 0)
        self.values += int(given.sum())
        self.dates.update(map(day_of_number, set(days.day.tolist())))
        self._days.append(np.array([ids, days.day]))
        for at in np.flatnonzero(given < days.channels.quality.shape[1]):
            self._doubtful[int(ids[at])].add(day_of_number(days.day[at]))
        for at in np.flatnonzero(count_by_row(days.channels.quality > Quality.MEASURED.value)):
            self._estimated.add((int(ids[at]), day_of_number(days.day[at])))

    def store_logs(self, all_logs: Iterable[DayLogs]) -> None:
        for own in all_logs:
            stored = logs.store(replace(own, meter=self._ids(own.meter)))
            for meter, day in checks.failing(stored, Rulebook.load()):
                self._flagged[meter].add(day)

    def follow_up(self, now: datetime) -> list[Finding]:
        """Before `review`: report substituted values, and keep each meter to its side of a hand-over."""
        findings = substitution.report(delivery=self.delivery, estimated=self._estimated, now=now)
        return findings + restatement.keep_sides(
            self.dates, now, meters=set(np.hstack(self._days)[0].tolist())
        )

    def review(self, now: datetime) -> list[Finding]:
        """Bring the trouble reports up to date. Returns a warning for each that this delivery leaves open."""
        meter, day = np.hstack(self._days)
        order = np.argsort(day_keys(meter, day))
        meter, day = meter[order], day[order]
        for at in np.flatnonzero((np.diff(meter) == 0) & (np.diff(day) > 1)).tolist():
            self._doubtful[int(meter[at])] |= _skipped_days(day[at], day[at + 1])
        concerned = self._doubtful.keys() | trouble.meters_with_gaps(self.dates).intersection(meter.tolist())
        meters = list(Meter.objects.filter(pk__in=concerned))
        reports = trouble.review_missing(meters=meters, doubtful=self._doubtful, now=now)
        return [
            trouble.as_warning(report)
            for report in reports
            if not self._doubtful[report.meter_id or 0].isdisjoint(report.open_dates)
        ]

    def failures(self) -> list[Finding]:
        """Of the checks, on the days that the meters themselves flagged."""
        return checks.failures_on(self._flagged)


def _skipped_days(before: int, after: int) -> set[date]:
    """Days that a file passes over. A leap of more than a billing period is taken to be meant."""
    periods = [BillingPeriod.containing(day_of_number(day)) for day in (before, after)]
    return set(map(day_of_number, range(before + 1, after))) if periods[0].shifted(1) >= periods[1] else set()
