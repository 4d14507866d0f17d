"""Response to frequency events in governor control mode (Ancillary Services Monitoring Manual 5.6)."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from compliance.rules.samples import Samples, Standards
from compliance.rules.terms import GCM
from compliance.rules.unit import Unit
from core.market.units import MICRO

WHOLE = 100 * MICRO


@dataclass(frozen=True)
class Event:
    """As judged against one reserve type's schedule. Times are in microseconds, the rest in millionths."""

    reserve_type: str
    position: int
    start: int
    length: int
    is_low: bool
    worst: int
    output_before: int
    expected: Fraction
    actual: int
    response_time: int
    # Not where the samples around the response are too far apart.
    is_timed: bool = True

    @property
    def accuracy(self) -> Fraction:
        whole = self.expected.numerator
        return Fraction(min(max(self.actual * self.expected.denominator, 0), whole), whole)


def expected_response(*, scheduled: int, droop: int, beyond_band: int, nominal: int) -> Fraction:
    """5.6.2: static gain times the frequency change."""
    return Fraction(scheduled * beyond_band * WHOLE, droop * nominal)


class Governor:
    """Takes a unit's samples in batches. An event that is still running waits for the next batch."""

    def __init__(self, unit: Unit, standards: Standards) -> None:
        self.events: list[Event] = []
        self._unit, self._standards = unit, standards
        self._is_judged = unit.responds_in(GCM)
        self._kept: list[Samples] = []

    def take(self, batch: Samples) -> None:
        if not self._is_judged.any():
            return
        samples = Samples.joined([*self._kept, batch])
        gaps = samples.gaps_so_far(self._standards.sample_gap)
        touched = self._unit.grid.overlapped(int(samples.time[0]), int(samples.time[-1]) + 1)
        bands = np.unique(self._unit.dead_band[touched][self._is_judged[touched]]).tolist()
        spans = [span for band in bands for span in self._spans(samples, gaps, band)]
        waiting = min((start for start, stop in spans if stop == len(samples)), default=len(samples))
        for start, stop in sorted(spans):
            if start < waiting:
                self._judge(samples, start, stop)
        self._kept = [samples[waiting - 1 :]]

    @property
    def is_waiting(self) -> bool:
        """For the end of an event."""
        return any(len(samples) > 1 for samples in self._kept)

    def _spans(self, samples: Samples, gaps: np.ndarray, band: int) -> list[tuple[int, int]]:
        """The first sample, and the first after it, of each event that began under this dead band."""
        off = samples.hz - self._standards.nominal_frequency
        side = (off > band).view(np.int8) - (off < -band).view(np.int8)
        starts = np.flatnonzero(side[1:] != side[:-1]) + 1
        stops = np.append(starts, len(samples))[1:]
        last = np.minimum(stops, len(samples) - 1)
        under_band = self._is_judged & (self._unit.dead_band == band)
        _, is_kept = self._unit.starting_in(under_band, samples.time[starts])
        is_long = samples.time[last] - samples.time[starts] > self._standards.gcm_short_event
        is_kept &= (side[starts] != 0) & (gaps[last] == gaps[starts - 1]) & (is_long | (stops > last))
        return list(zip(starts[is_kept].tolist(), stops[is_kept].tolist(), strict=True))

    def _judge(self, samples: Samples, start: int, stop: int) -> None:
        unit, standards = self._unit, self._standards
        nominal = standards.nominal_frequency
        began, before = int(samples.time[start]), int(samples.mw[start - 1])
        at, length = unit.grid.position(began), int(samples.time[stop]) - began
        is_low = int(samples.hz[start]) < nominal
        worst = int(samples.hz[start:stop].min() if is_low else samples.hz[start:stop].max())
        moved = samples.mw[start:stop] - before if is_low else before - samples.mw[start:stop]
        droop = int(unit.droop[at])
        depth = abs(worst - nominal) - int(unit.dead_band[at])
        for reserve_type, product in (("RR", "RU" if is_low else "RD"), ("CR", "FR")):
            if (scheduled := int(unit.schedules[product][at])) <= 0:
                continue
            expected = expected_response(scheduled=scheduled, droop=droop, beyond_band=depth, nominal=nominal)
            # In whole numbers, since a month has thousands of events and fractions are slow.
            above, below = expected.as_integer_ratio()
            if above < standards.resolution_steps * int(unit.resolution[at]) * below:
                continue
            has_moved = moved >= -(-above * standards.gcm_first_move // (below * WHOLE))
            response = start + first if has_moved[first := int(has_moved.argmax())] else stop
            took = int(samples.time[response]) - began
            # No gap within the event is longer than the time that the response took.
            is_timed = took <= standards.timing_gap or bool(
                samples.can_time(start, response, standards.gcm_time, standards.timing_gap)
            )
            figures = (is_low, worst, before, expected, int(moved.max()), took, is_timed)
            self.events.append(Event(reserve_type, at, began, length, *figures))
