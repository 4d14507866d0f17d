"""Runs the checks on stored days, with whatever inputs the provider has supplied.

Arrays rule out the days on which nothing can fail, so that only the others are checked one by one.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from core.market.refusals import Finding, Level
from core.market.time import DAY, day_number, day_of_number, end_of, start_of, trading_day
from core.storage.packing import Integers, unpack
from core.storage.rulebook import Rulebook
from metering.days.logs import Logs, logs_of
from metering.days.matrices import METERS_AT_ONCE, newest_versions
from metering.models import Diagnostic, Meter, MeterDay, PhaseReading
from metering.rules import statuses
from metering.rules.checks import FAILED, Day, Inputs, RegisterSpan, Result, Tolerances, check_day
from metering.rules.estimation import Phases
from metering.rules.quality import CARRIED_OVER, Quality
from metering.validation.gaps import newest_days, phases_of

# Stand for the lowest and the highest of no values.
_NO_LOW, _NO_HIGH = np.iinfo(np.int64).max, -1
MeterAndDate = tuple[int, date]


class _Facts:
    """What the checks need of some meters. Each matrix has a row for a meter and a column for a date."""

    def __init__(self, meters: Sequence[int], first_date: date, last_date: date, rulebook: Rulebook) -> None:
        rules = rulebook.on(last_date)
        limits = [rules.decimal(f"checks.{name}") for name in ("register", "clock", "range")]
        self.tolerances = Tolerances(*limits)
        self._meters = np.array(sorted(meters))
        self._first_date = first_date
        self._rulebook = rulebook
        span = max(rules.count("checks.history"), 1)

        shape = (len(meters), span + (last_date - first_date).days + 1)
        intervals, missing, total = np.zeros((3, *shape), np.int64)
        low, high = np.full(shape, _NO_LOW), np.full(shape, _NO_HIGH)
        for days in newest_versions(self._meters, first_date - DAY * span, last_date):
            at = np.searchsorted(self._meters, days.meter), days.day - day_number(first_date) + span
            values, quality = days.channels.delivered, days.channels.quality
            intervals[at], total[at] = values.shape[1], values.sum(axis=1)
            missing[at] = values.shape[1] - np.count_nonzero(quality, axis=1)
            low[at], high[at] = _measured_rates(values, quality)
        self._intervals, self._missing, self._total = intervals[:, span:], missing[:, span:], total[:, span:]
        self._low, self._high = low[:, span:], high[:, span:]

        def earlier(matrix: Integers) -> Integers:
            return sliding_window_view(matrix[:, :-1], span, axis=1)

        self._lowest, self._highest = earlier(low).min(axis=2), earlier(high).max(axis=2)
        known = np.count_nonzero(earlier(high) != _NO_HIGH, axis=2)
        self._has_history = known >= max(rules.count("checks.least_history"), 1)

        self._inputs = _inputs(meters, first_date, last_date)
        self._phases = _phases(meters, first_date, last_date)
        self._logs = logs_of(meters, first_date, last_date)

    def _place(self, meter: int, day: date) -> tuple[int, int]:
        return int(np.searchsorted(self._meters, meter)), (day - self._first_date).days

    def suspects(self) -> list[MeterAndDate]:
        """The stored days on which some check may fail."""
        # A little narrow, since these are floats.
        margin = float(self.tolerances.range_percent) / 100 - 1e-9
        is_outside = (self._low < self._lowest * (1 - margin)) | (self._high > self._highest * (1 + margin))
        is_suspect: NDArray[np.bool_] = (self._missing > 0) | (is_outside & self._has_history)
        for key in (*self._inputs, *self._phases, *failing(self._logs, self._rulebook)):
            is_suspect[self._place(*key)] = True
        rows, columns = np.nonzero(is_suspect & (self._intervals > 0))
        dates = [self._first_date + DAY * column for column in columns.tolist()]
        return list(zip(self._meters[rows].tolist(), dates, strict=True))

    def results(self, meter: Meter, day: date) -> list[Result]:
        at = self._place(meter.pk, day)
        words, register = self._logs.get((meter.pk, day_number(day)), (b"", b""))
        facts = Day(
            intervals=int(self._intervals[at]),
            intervals_missing=int(self._missing[at]),
            total=int(self._total[at]),
            extremes=(int(self._low[at]), int(self._high[at])) if self._high[at] != _NO_HIGH else None,
            history=(int(self._lowest[at]), int(self._highest[at])) if self._has_history[at] else None,
            serial_number=meter.as_on(day)[0],
            phases=self._phases.get((meter.pk, day), ()),
            statuses=unpack(words) if words else np.zeros(0, np.int64),
            register=_span_of(register) if register else None,
        )
        return check_day(facts, self._inputs.get((meter.pk, day), Inputs()), self.tolerances)


def _measured_rates(values: Integers, quality: Integers) -> tuple[Integers, Integers]:
    """Each day's lowest and highest hourly rate."""
    in_an_hour = values.shape[1] // 24
    low, high = values.min(axis=1) * in_an_hour, values.max(axis=1) * in_an_hour
    for row in np.flatnonzero((quality != Quality.MEASURED.value).any(axis=1)).tolist():
        rates = values[row][quality[row] % CARRIED_OVER == Quality.MEASURED.value] * in_an_hour
        low[row], high[row] = rates.min(initial=_NO_LOW), rates.max(initial=_NO_HIGH)
    return low, high


def _inputs(meters: Sequence[int], first_date: date, last_date: date) -> dict[MeterAndDate, Inputs]:
    rows = Diagnostic.objects.filter(meter__among=meters, date__range=(first_date, last_date))
    return {
        (row.pop("meter"), row.pop("date")): Inputs(**row)
        for row in rows.values("meter", "date", *Inputs.__annotations__)
    }


def _phases(meters: Sequence[int], first_date: date, last_date: date) -> dict[MeterAndDate, list[Phases]]:
    found = defaultdict(list)
    for row in PhaseReading.objects.filter(
        meter__among=meters, interval_end__gt=start_of(first_date), interval_end__lte=end_of(last_date)
    ):
        found[row.meter_id, trading_day(row.interval_end)].append(phases_of(row))
    return found


def failing(logs: Logs, rulebook: Rulebook) -> list[MeterAndDate]:
    """The days whose log fails some check. Most are logged alike, so each different log is looked at once."""
    is_flagged = cache(lambda words: statuses.count(unpack(words), statuses.FAILING) > 0)
    percent = cache(lambda day: rulebook.on(day_of_number(day)).decimal("checks.register"))
    return [
        (meter, day_of_number(day))
        for (meter, day), (words, register) in logs.items()
        if is_flagged(words) or (register and not _span_of(register).agrees(percent(day)))
    ]


def _span_of(register: bytes) -> RegisterSpan:
    return RegisterSpan(*unpack(register).tolist())


def checked_days(
    meter: Meter, first_date: date, last_date: date, rulebook: Rulebook
) -> Iterator[tuple[MeterDay, list[Result]]]:
    days = newest_days(meter, first_date, last_date)
    facts = _Facts([meter.pk], first_date, last_date, rulebook)
    for day in days:
        yield day, facts.results(meter, day.date)


def failed_checks(
    meters: Sequence[int], first_date: date, last_date: date, rulebook: Rulebook
) -> Iterator[tuple[Meter, date, Result]]:
    """Of the meters with these ids, METERS_AT_ONCE at most."""
    facts = _Facts(meters, first_date, last_date, rulebook)
    suspects = facts.suspects()
    by_id = {meter.pk: meter for meter in Meter.with_history().filter(pk__among={pk for pk, _ in suspects})}
    for pk, day in suspects:
        for result in facts.results(by_id[pk], day):
            if result.result == FAILED:
                yield by_id[pk], day, result


def failures_on(dates: Mapping[int, set[date]]) -> list[Finding]:
    """A warning for each check that fails on these days, which are by meter id."""
    rulebook = Rulebook.load()
    meters = list(dates)
    findings = []
    for start in range(0, len(meters), METERS_AT_ONCE):
        some = meters[start : start + METERS_AT_ONCE]
        wanted = set().union(*(dates[pk] for pk in some))
        for meter, day, result in failed_checks(some, min(wanted), max(wanted), rulebook):
            if day in dates[meter.pk]:
                findings.append(as_warning(meter, day, result))
    return findings


def as_warning(meter: Meter, day: date, result: Result) -> Finding:
    return Finding(f"{day}: {result.check} failed. {result.detail}", Level.WARNING, subject=meter.sein)
