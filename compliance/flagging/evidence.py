"""The charts and working behind a flag or an episode."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Literal, TypedDict

import numpy as np

from compliance.flagging import telemetry
from compliance.flagging.basis import Basis
from compliance.models import Case, Flag, Resource
from compliance.rules.calls import reserve_called
from compliance.rules.governor import Event, Governor
from compliance.rules.grid import ABSENT, STEP, moment_of, ticks
from compliance.rules.samples import Samples, Standards
from compliance.rules.terms import GCM, PRODUCTS, PRODUCTS_OF, ROCC, Ground, from_millionths
from compliance.rules.unit import Unit
from core.catalogue.overview import Chart, Series
from core.market.time import DAY, market_date, trading_day, write_moment
from core.market.units import MICRO, round_half_up
from core.storage.packing import Integers
from core.storage.request_cache import once_a_request
from core.storage.rulebook import Rulebook

MOST_POINTS = 4000
LONGEST_SHOWN = timedelta(hours=6)
MARGIN = timedelta(minutes=1)
OFFER_MARGIN = timedelta(hours=1)
# Long enough to show the call and both of a dispatchable unit's limits.
CALL_MARGIN = timedelta(minutes=35)


@once_a_request
def _basis(resource: Resource, first: date, last: date) -> Basis:
    return Basis(resource, first, last)


def _standards(case: Case) -> Standards:
    return Standards.of(Rulebook.load().on(case.billing_period.first_date))


def _drawn(values: Integers) -> list[float | None]:
    return [None if value <= ABSENT // 2 else value / MICRO for value in values.tolist()]


def charts(
    case: Case, reserve_type: str, first_end: datetime, last_end: datetime, grounds: str
) -> list[Chart]:
    stop = last_end if case.rule == ROCC else min(last_end, first_end + LONGEST_SHOWN)
    marked = [f"{moment_of(ticks(end)):%Y-%m-%d %H:%M}" for end in (first_end - STEP, stop)]
    note = f"{'The start of what' if stop < last_end else 'What'} is flagged is shaded. Drag to zoom."
    if case.rule == ROCC:
        drawn = _offer_charts(case, reserve_type, first_end - OFFER_MARGIN, last_end + OFFER_MARGIN)
    else:
        is_call = any(ground in grounds.lower() for ground in (Ground.SYNCHRONISATION, Ground.DELIVERY))
        start = first_end - STEP - (CALL_MARGIN if is_call else MARGIN)
        drawn = _telemetry_charts(case, reserve_type, start, stop + MARGIN)
    return [replace(chart, note=note, marked=marked) for chart in drawn]


def _offer_charts(case: Case, reserve_type: str, first_end: datetime, last_end: datetime) -> list[Chart]:
    basis = _basis(case.resource, trading_day(first_end), trading_day(last_end))
    part = basis.grid.overlapped(ticks(first_end - STEP), ticks(last_end))
    steps = partial(Series, start=write_moment(first_end), step_minutes=STEP.seconds / 60)
    drawn = []
    for product, offering in basis.offerings.items():
        if product in PRODUCTS_OF[reserve_type]:
            offered = steps(name="Offered", y=_drawn(offering.offered[part]))
            available = steps(name="Available", y=_drawn(offering.available[part]))
            certified = steps(name="Certified", y=_drawn(offering.certified[part]), shape="dashed")
            title = f"{PRODUCTS[product]} reserve: offered and available"
            drawn.append(Chart(title, "MW", [offered, available, certified]))
    return drawn


@once_a_request
def _day(resource: Resource, day: date) -> Samples:
    return Samples.joined(list(telemetry.stored_on(resource, day)))


def _samples(basis: Basis, start: datetime, stop: datetime) -> Samples:
    dates = (market_date(start) + DAY * at for at in range((market_date(stop) - market_date(start)).days + 1))
    return Samples.joined([_day(basis.resource, day).between(ticks(start), ticks(stop) + 1) for day in dates])


def _events(
    basis: Basis, standards: Standards, reserve_type: str, start: datetime, stop: datetime
) -> list[Event]:
    """From the sample before the start, and on past the stop while an event lasts."""
    if not basis.unit.responds_in(GCM).any():
        return []
    governor, since, until = (
        Governor(basis.unit, standards),
        start - timedelta(microseconds=standards.sample_gap),
        stop,
    )
    while len(samples := _samples(basis, since, until)):
        if len(samples := samples.plausible(standards)):
            governor.take(samples)
        if not governor.is_waiting or until > stop + DAY:
            break
        since, until = until + timedelta.resolution, until + LONGEST_SHOWN
    own = (event for event in governor.events if event.reserve_type == reserve_type)
    return [event for event in own if ticks(start) <= event.start < ticks(stop)]


def _thinned(samples: Samples) -> Integers:
    """Which samples to draw: all, or each stretch's extremes, so that no excursion is lost."""
    if len(samples) <= MOST_POINTS:
        return np.arange(len(samples))
    length = -(-len(samples) // (MOST_POINTS // 4))
    rows = np.minimum(np.arange(0, len(samples), length)[:, None] + np.arange(length), len(samples) - 1)
    extremes = [
        rows[np.arange(len(rows)), pick(values[rows], axis=1)]
        for values in (samples.hz, samples.mw)
        for pick in (np.argmin, np.argmax)
    ]
    return np.unique(extremes)


def _set_point(samples: Samples, unit: Unit) -> Integers:
    """That of automatic generation control, or else the target of the call that holds."""
    set_point = samples.desired.copy()
    for instruction in unit.instructions:
        holds = (samples.time >= instruction.time) & (samples.desired == ABSENT)
        set_point[holds] = instruction.target if reserve_called(instruction) else ABSENT
    return set_point


def _response(samples: Samples, events: Sequence[Event], share: Fraction) -> Integers:
    """During each event, the output that makes this share of the expected response."""
    output = np.full(len(samples), ABSENT)
    for event in events:
        during = (samples.time >= event.start) & (samples.time < event.start + event.length)
        move = event.expected if event.is_low else -event.expected
        output[during] = event.output_before + int(move * share)
    return output


def _telemetry_charts(case: Case, reserve_type: str, start: datetime, stop: datetime) -> list[Chart]:
    basis = _basis(case.resource, market_date(start), market_date(stop))
    standards = _standards(case)
    whole = _samples(basis, start, stop).plausible(standards)
    if not len(whole):
        return []
    kept = _thinned(whole)
    samples = whole[kept]
    unit = basis.unit
    at = basis.grid.position(samples.time)
    after_gap = np.flatnonzero(np.diff(whole.gaps_so_far(standards.sample_gap)[kept])) + 1
    times = np.insert(samples.time, after_gap, samples.time[after_gap] - 1)

    def line(name: str, values: Integers, shape: Literal["line", "dashed", "dots"] = "line") -> list[Series]:
        values = np.maximum(np.insert(values, after_gap, ABSENT), ABSENT)
        if (values <= ABSENT // 2).all():
            return []
        # A flat stretch needs only its ends, unless it is of dots.
        is_drawn = np.ones(len(values), bool)
        is_drawn[1:-1] = (
            (values[1:-1] != values[:-2])
            | (values[1:-1] != values[2:])
            | ((shape == "dots") & (values[1:-1] != ABSENT))
        )
        x = np.datetime_as_string(times[is_drawn].astype("datetime64[us]"), "ms").tolist()
        return [Series(name=name, x=x, y=_drawn(values[is_drawn]), shape=shape)]

    def band(name: str, middle: Integers, width: Integers) -> list[Series]:
        """Both edges as one series, so that they share a colour."""
        known = (unit.mode[at] != "") & (middle != ABSENT)
        edges = [line(name, np.where(known, middle + sign * width, ABSENT), "dashed") for sign in (1, -1)]
        return [
            Series(name=name, x=[*up.x, up.x[-1], *down.x], y=[*up.y, None, *down.y], shape="dashed")
            for up, down in zip(*edges, strict=True)
        ]

    set_point = _set_point(samples, unit)
    events = _events(basis, standards, reserve_type, start, stop)
    least = _response(samples, events, Fraction(standards.gcm_accuracy, 100 * MICRO))
    output = [
        *line("Output", samples.mw),
        *line("Set-point", set_point),
        *band("Control dead band", set_point, unit.control_band[at]),
        *line("Expected response", _response(samples, events, Fraction(1))),
        *line("Least response that passes", least, "dashed"),
        *line("Offline", np.where(samples.online, ABSENT, samples.mw), "dots"),
    ]
    nominal = np.full(len(samples), standards.nominal_frequency)
    frequency = [*line("Frequency", samples.hz), *band("Dead band", nominal, unit.dead_band[at])]
    return [
        Chart("Output against what was asked", "MW", output, from_zero=False),
        Chart("System frequency", "Hz", frequency, from_zero=False),
    ]


class EventWorking(TypedDict):
    start: str
    length: Decimal
    worst_hz: Decimal
    before_mw: Decimal
    expected_mw: Decimal
    actual_mw: Decimal
    accuracy: Decimal
    response_time: Decimal | None


def frequency_events(flag: Flag) -> Sequence[EventWorking]:
    """5.6.2's working, for each event that began in the flag's interval."""
    if flag.case.rule == ROCC or flag.reserve_type == "DR":
        return []
    day = trading_day(flag.interval_end)
    basis = _basis(flag.case.resource, day, day)
    start = flag.interval_end - STEP
    return [
        {
            "start": f"{moment_of(event.start):%H:%M:%S}",
            "length": from_millionths(event.length),
            "worst_hz": from_millionths(event.worst),
            "before_mw": from_millionths(event.output_before),
            "expected_mw": from_millionths(round_half_up(event.expected / 1000) * 1000),
            "actual_mw": from_millionths(event.actual),
            "accuracy": from_millionths(int(event.accuracy * 10_000) * 10_000),
            "response_time": from_millionths(event.response_time) if event.is_timed else None,
        }
        for event in _events(basis, _standards(flag.case), flag.reserve_type, start, flag.interval_end)
    ]
