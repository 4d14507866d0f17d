"""The Reserve Conformance Standards (Ancillary Services Monitoring Manual, section 5)."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from typing import Self

import numpy as np

from compliance.rules.calls import Calls
from compliance.rules.commands import Commands
from compliance.rules.governor import WHOLE, Event, Governor
from compliance.rules.grid import Mask
from compliance.rules.presence import Presence
from compliance.rules.samples import Samples, Standards
from compliance.rules.terms import AGC, ENERGY, GCM, RESERVE_TYPES, Breach, Breaches, Ground, from_millionths
from compliance.rules.unit import Unit
from core.market.units import MICRO

REQUIREMENTS_CLAUSE = {"RR": "5.3.3", "CR": "5.4.4"}
RESPONSE_CLAUSES = {GCM: ("5.6.1", "5.6.3"), AGC: ("5.7.1", "5.7.3")}
FROZEN = "frequency and output are frozen"


def _sum(fractions: Sequence[Fraction]) -> Fraction:
    """Reduced once, and not after each term."""
    below = math.lcm(*(each.denominator for each in fractions))
    return Fraction(sum(each.numerator * (below // each.denominator) for each in fractions), below)


@dataclass(frozen=True)
class Response:
    """Sums over events or commands. `score` adds up their accuracies, and `time` the microseconds of those timed."""

    count: int
    score: Fraction
    timed: int
    time: int

    @classmethod
    def of_events(cls, events: Sequence[Event]) -> Self:
        score = _sum([event.accuracy for event in events])
        times = [event.response_time for event in events if event.is_timed]
        return cls(len(events), score, len(times), sum(times))

    @classmethod
    def of_commands(cls, commands: Commands, intervals: int | list[int]) -> Self:
        sums = [
            each[intervals] for each in (commands.judged, commands.met, commands.timed, commands.time_taken)
        ]
        judged, met, timed, time = map(int, sums if isinstance(intervals, int) else map(np.sum, sums))
        return cls(judged, Fraction(met), timed, time)

    # Both are rounded toward failing, so that a figure that fails never reads as the limit itself.
    @cached_property
    def percent(self) -> Decimal:
        return Decimal(self.score.numerator * 10_000 // (self.score.denominator * self.count)).scaleb(-2)

    @property
    def seconds(self) -> Decimal | None:
        if not self.timed:
            return None
        return Decimal(math.ceil(Fraction(self.time * 100, self.timed * MICRO))).scaleb(-2)

    def failures(self, mode: str, standards: Standards) -> list[Breach]:
        least, longest = response_limits(mode, standards)
        noun = "frequency event" if mode == GCM else "command"
        over = f"over 1 {noun}" if self.count == 1 else f"over {self.count} {noun}s"
        found = []
        if self.score.numerator * WHOLE < least * self.count * self.score.denominator:
            limit = from_millionths(least)
            reason = f"Response accuracy was {self.percent}% {over}, below {limit}%."
            found.append(Breach(Ground.ACCURACY, RESPONSE_CLAUSES[mode][0], reason, self.percent, limit, "%"))
        if self.time > longest * self.timed:
            limit = from_millionths(longest)
            reason = f"Response time was {self.seconds} s {over}, above {limit} s."
            found.append(Breach(Ground.TIME, RESPONSE_CLAUSES[mode][1], reason, self.seconds, limit, "s"))
        return found


def response_limits(mode: str, standards: Standards) -> tuple[int, int]:
    if mode == GCM:
        return standards.gcm_accuracy, standards.gcm_time
    return standards.agc_accuracy, standards.agc_time


@dataclass(frozen=True)
class Verdict:
    breaches: Breaches
    # The first stage of 5.3.4 and 5.4.5, by reserve type and mode.
    averages: Mapping[tuple[str, str], Response]
    events: list[Event]
    is_scheduled: Mask
    lacks_telemetry: Mask
    lacks_settings: Mask
    # Every gap to list, by the data that it lacks and its cause.
    gaps: Mapping[tuple[str, str], Mask] = field(default_factory=dict)

    @property
    def is_judged(self) -> Mask:
        lacking = [mask for (_, cause), mask in self.gaps.items() if cause != FROZEN]
        unjudged: Mask = np.any([self.lacks_telemetry, self.lacks_settings, *lacking], axis=0)
        return self.is_scheduled & ~unjudged


def judge(unit: Unit, batches: Iterable[Samples], standards: Standards) -> Verdict:
    """The batches follow one another in time, and may be cut anywhere."""
    governor, commands = Governor(unit, standards), Commands(unit, standards)
    presence, calls = Presence(unit, standards), Calls(unit, standards)
    for batch in filter(len, (batch.plausible(standards) for batch in batches)):
        for watcher in (governor, commands, presence, calls):
            watcher.take(batch)

    breaches: Breaches = defaultdict(list)
    averages = {}
    for reserve_type in REQUIREMENTS_CLAUSE:
        for at, breach in _unmet_requirements(unit, reserve_type, presence, standards):
            breaches[reserve_type, at].append(breach)
        for mode, average, by_interval in _responses(unit, reserve_type, governor, commands):
            averages[reserve_type, mode] = average
            # 5.3.4 and 5.4.5: intervals are judged only where the billing period's average fails.
            if average.failures(mode, standards):
                for at, response in by_interval:
                    breaches[reserve_type, at] += response.failures(mode, standards)
    missed, unjudged = calls.judge(presence)
    for key, found in missed.items():
        breaches[key] += found
    must_be_offline = (unit.scheduled("DR") > 0) & (unit.schedules[ENERGY] <= 0)
    for at in np.flatnonzero(must_be_offline & presence.was_online_uncalled).tolist():
        reason = "Online with neither a dispatch instruction nor an energy schedule."
        breaches["DR", at].append(Breach(Ground.ONLINE, "5.5.1", reason))

    is_scheduled = np.max([unit.scheduled(reserve_type) for reserve_type in RESERVE_TYPES], axis=0) > 0
    lacks_samples = is_scheduled & (~presence.is_covered | unjudged)
    lacks_set_points = presence.lacks_set_points & ~lacks_samples
    lacks_settings = is_scheduled & (unit.mode == "")
    gaps = {
        ("telemetry", ""): lacks_samples,
        ("telemetry", "there are no set-points"): lacks_set_points,
        ("telemetry", FROZEN): is_scheduled & presence.frozen.mask,
        ("settings", ""): lacks_settings,
        ("instructions", "the unit was online"): must_be_offline & presence.may_have_been_called,
    }
    standing = {key: found for key, found in breaches.items() if found}
    lacks_telemetry = lacks_samples | lacks_set_points
    return Verdict(standing, averages, governor.events, is_scheduled, lacks_telemetry, lacks_settings, gaps)


def _unmet_requirements(
    unit: Unit, reserve_type: str, presence: Presence, standards: Standards
) -> Iterator[tuple[int, Breach]]:
    """5.3.6 and 5.4.7: breaches whatever the averages are."""
    clause = REQUIREMENTS_CLAUSE[reserve_type]
    is_scheduled = unit.scheduled(reserve_type) > 0

    def each(mask: Mask) -> list[int]:
        return list(np.flatnonzero(mask & is_scheduled).tolist())

    if reserve_type == "RR":
        bands = [(unit.dead_band > standards.rr_dead_band, "above", standards.rr_dead_band)]
    else:
        bands = [
            (unit.dead_band <= standards.cr_dead_band_above, "not above", standards.cr_dead_band_above),
            (unit.dead_band >= standards.cr_dead_band_below, "not below", standards.cr_dead_band_below),
        ]
    for is_wrong, how, bound in bands:
        for at in each(is_wrong & (unit.mode == GCM)):
            hz, limit = from_millionths(unit.dead_band[at]), from_millionths(bound)
            reason = f"The dead band was set to {hz} Hz, {how} {limit} Hz."
            yield at, Breach(Ground.DEAD_BAND, f"{clause}(a)", reason, hz, limit, "Hz")
    for at in each(unit.droop > standards.droop):
        droop, limit = from_millionths(unit.droop[at]), from_millionths(standards.droop)
        reason = f"The speed droop was set to {droop}%, above {limit}%."
        yield at, Breach(Ground.DROOP, f"{clause}(b)", reason, droop, limit, "%")
    for at in each(presence.was_offline | unit.is_out):
        cause = "the unit was offline" if presence.was_offline[at] else "an outage overlaps the interval"
        yield at, Breach(Ground.NOT_SUSTAINED, f"{clause}(c)", f"The reserve was not sustained: {cause}.")


def _responses(
    unit: Unit, reserve_type: str, governor: Governor, commands: Commands
) -> Iterator[tuple[str, Response, Iterator[tuple[int, Response]]]]:
    """For each mode: the whole period's response, and each interval's."""
    if events := [event for event in governor.events if event.reserve_type == reserve_type]:
        by_interval = groupby(events, lambda event: event.position)
        each = ((at, Response.of_events(list(own))) for at, own in by_interval)
        yield GCM, Response.of_events(events), each
    if intervals := np.flatnonzero((commands.judged > 0) & (unit.scheduled(reserve_type) > 0)).tolist():
        each = ((at, Response.of_commands(commands, at)) for at in intervals)
        yield AGC, Response.of_commands(commands, intervals), each
