"""Runs the checks on stored days, with whatever inputs the provider has supplied.

Arrays rule out the days on which nothing can fail, so that only the others are checked one by one.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from core.market.refusals import Finding, Level
from core.market.time import DAY, MINUTES_A_DAY, day_number, day_of_number, end_of, start_of, trading_day
from core.storage.packing import Integers, unpack
from core.storage.rulebook import Rulebook
from metering.days.logs import Logs, logs_of
from metering.days.matrices import METERS_AT_ONCE, day_keys, figures_of, is_last_of_day, newest_versions
from metering.models import Diagnostic, Meter, MeterDay, PhaseReading
from metering.rules import statuses
from metering.rules.checks import FAILED, Day, Inputs, RegisterSpan, Result, Tolerances, check_day
from metering.rules.estimation import Phases
from metering.rules.quality import ABSENT, measured_rates
from metering.validation.gaps import newest_days, phases_of

# Stand for the lowest and the highest of no values.
_NO_LOW, _NO_HIGH = np.iinfo(np.int64).max, ABSENT
_NOT_STORED = -2
CHECKED_AT_ONCE = 2000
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
        meter, day, _, minutes, *figures = _newest_figures(self._meters, first_date - DAY * span, last_date).T
        at = np.searchsorted(self._meters, meter), day - day_number(first_date) + span
        intervals[at], missing[at], total[at], low[at], high[at] = MINUTES_A_DAY // minutes, *figures
        low[high == _NO_HIGH] = _NO_LOW
        self._intervals, self._missing, self._total = intervals[:, span:], missing[:, span:], total[:, span:]
        self._low, self._high = low[:, span:], high[:, span:]

        self._lowest, self._highest = _before(np.minimum, low, span), _before(np.maximum, high, span)
        known = _before(np.add, (high != _NO_HIGH).astype(np.int16), span)
        self._has_history = known >= max(rules.count("checks.least_history"), 1)

        self._inputs = _inputs(meters, first_date, last_date)
        moments = {"interval_end__gt": start_of(first_date), "interval_end__lte": end_of(last_date)}
        self._phase_rows = PhaseReading.objects.filter(**moments)
        self._with_phases = set(
            self._phase_rows.filter(meter__among=meters).values_list("meter", flat=True).distinct()
        )
        self._phases = lru_cache(1)(self._phases_of)
        self._logs = logs_of(meters, first_date, last_date)

    def _phases_of(self, meter: int) -> dict[date, list[Phases]]:
        found = defaultdict(list)
        for row in self._phase_rows.filter(meter=meter) if meter in self._with_phases else ():
            found[trading_day(row.interval_end)].append(phases_of(row))
        return found

    def _place(self, meter: int, day: date) -> tuple[int, int]:
        return int(np.searchsorted(self._meters, meter)), (day - self._first_date).days

    def suspects(self) -> list[MeterAndDate]:
        """The stored days on which some check may fail."""
        # A little narrow, since these are floats.
        margin = float(self.tolerances.range_percent) / 100 - 1e-9
        is_outside = (self._low < self._lowest * (1 - margin)) | (self._high > self._highest * (1 + margin))
        is_suspect: NDArray[np.bool_] = (self._missing > 0) | (is_outside & self._has_history)
        is_suspect[np.isin(self._meters, list(self._with_phases))] = True
        for key in (*self._inputs, *failing(self._logs, self._rulebook)):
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
            phases=self._phases(meter.pk).get(day, ()),
            statuses=unpack(words) if words else np.zeros(0, np.int64),
            register=_span_of(register) if register else None,
        )
        return check_day(facts, self._inputs.get((meter.pk, day), Inputs()), self.tolerances)


def _before(combine: np.ufunc, matrix: NDArray[np.integer], span: int) -> Integers:
    """For each column after the first `span`: so many columns before it, combined."""
    by_day = np.ascontiguousarray(matrix.T)
    return np.array([combine.reduce(by_day[at : at + span]) for at in range(len(by_day) - span)]).T


def _newest_figures(meters: Integers, first_date: date, last_date: date) -> Integers:
    rates = (f"coalesce({name}_rate, {_NOT_STORED})" for name in ("lowest", "highest"))
    rows = figures_of(
        meters, first_date, last_date, "interval_minutes", "intervals_missing", "kwh_del", *rates
    )
    rows = rows[is_last_of_day(rows)]
    keys, older = day_keys(rows[:, 0], rows[:, 1]), np.unique(rows[rows[:, -1] == _NOT_STORED, 0])
    for start in range(0, len(older), METERS_AT_ONCE):
        for days in newest_versions(older[start : start + METERS_AT_ONCE], first_date, last_date):
            _, own, given = np.intersect1d(keys, day_keys(days.meter, days.day), return_indices=True)
            rows[own, -2:] = np.column_stack(measured_rates(days.channels.delivered, days.channels.quality))[
                given
            ]
    return rows


def _inputs(meters: Sequence[int], first_date: date, last_date: date) -> dict[MeterAndDate, Inputs]:
    rows = Diagnostic.objects.filter(meter__among=meters, date__range=(first_date, last_date))
    return {
        (row.pop("meter"), row.pop("date")): Inputs(**row)
        for row in rows.values("meter", "date", *Inputs.__annotations__)
    }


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
    """Of the meters with these ids, CHECKED_AT_ONCE at most."""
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
    for start in range(0, len(meters), CHECKED_AT_ONCE):
        some = meters[start : start + CHECKED_AT_ONCE]
        wanted = set().union(*(dates[pk] for pk in some))
        for meter, day, result in failed_checks(some, min(wanted), max(wanted), rulebook):
            if day in dates[meter.pk]:
                findings.append(as_warning(meter, day, result))
    return findings


def as_warning(meter: Meter, day: date, result: Result) -> Finding:
    return Finding(f"{day}: {result.check} failed. {result.detail}", Level.WARNING, subject=meter.sein)
