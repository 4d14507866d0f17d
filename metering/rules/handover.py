"""A day that two meters share, or on which a meter changes its interval.

Each Channels here is one day, and times are minutes from its start.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.market.time import MINUTES_A_DAY
from metering.rules.quality import Channels, Quality, is_own_value


class Changeover(NamedTuple):
    """A day that begins at one interval and ends at another. It is stored at the finer."""

    before: int
    after: int
    # None where only the readings show it.
    minute: int | None

    @property
    def fine(self) -> int:
        return min(self.before, self.after)

    @property
    def coarse(self) -> int:
        return max(self.before, self.after)

    @property
    def parts(self) -> int:
        return self.coarse // self.fine

    def coarse_side(self, is_fine: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Of the day's coarse intervals, given those that show a reading at the fine one."""
        starts_coarse = self.before > self.after
        if self.minute is not None:
            return np.asarray((np.arange(len(is_fine)) * self.coarse < self.minute) == starts_coarse)
        shown = np.cumsum(is_fine) if starts_coarse else np.cumsum(is_fine[::-1])[::-1]
        return np.asarray(shown == 0)

    def shows_fine(self, day: Channels) -> NDArray[np.bool_]:
        """A coarse reading stands in the last of its fine intervals, so a value in any other is a fine one."""
        is_read = np.isin(day.quality, (Quality.MEASURED.value, Quality.PROVIDER_ESTIMATE.value))
        return np.asarray(is_read.reshape(-1, self.parts)[:, :-1].any(axis=1))


def at_fine_interval(day: Channels, change: Changeover, is_kept: NDArray[np.bool_]) -> Channels:
    """Each coarse reading that is kept, in the last of its fine intervals."""
    fine = Channels.empty((MINUTES_A_DAY // change.fine,))
    for name, values in vars(day).items():
        getattr(fine, name)[change.parts - 1 :: change.parts] = values * (is_kept & is_own_value(day.quality))
    return fine


def spread(day: Channels, change: Changeover) -> Channels:
    """Divide each coarse reading evenly over its fine intervals (Retail Metering Manual 5.3.4)."""
    parts = change.parts
    is_own = is_own_value(day.quality).reshape(-1, parts)
    is_coarse = change.coarse_side(change.shows_fine(day)) & is_own[:, -1] & ~is_own[:, :-1].any(axis=1)
    delivered, received, quality = (values.reshape(-1, parts).copy() for values in vars(day).values())
    for values in (delivered, received):
        share, left = np.divmod(values[is_coarse, -1:], parts)
        values[is_coarse] = share + (np.arange(parts) < left)
    quality[is_coarse] = quality[is_coarse, -1:]
    return Channels(delivered.ravel(), received.ravel(), quality.ravel())


def minutes_of(day: Channels) -> int:
    return MINUTES_A_DAY // len(day.quality)


def _span(day: Channels, chosen: NDArray[np.bool_]) -> tuple[int, int]:
    places = np.flatnonzero(chosen)
    if not len(places):
        return MINUTES_A_DAY, 0
    return int(places[0]) * minutes_of(day), (int(places[-1]) + 1) * minutes_of(day)


def values_span(day: Channels) -> tuple[int, int]:
    """When its own values begin and stop. With none, they begin at the day's end and stop at its start."""
    return _span(day, is_own_value(day.quality))


def has_energy(day: Channels) -> NDArray[np.bool_]:
    return np.asarray(is_own_value(day.quality) & (day.delivered + day.received > 0))


def hand_over(old: Sequence[Channels], new: Sequence[Channels]) -> int:
    """Where the old meters' values stop and the new ones' begin, on an edge of every meter's intervals.

    A gap between them is the old meters', whose past can estimate it. Where both have energy, the new ones' counts.
    """
    step = max(map(minutes_of, (*old, *new)))
    stop = max(values_span(day)[1] for day in old)
    begin = min(values_span(day)[0] for day in new)
    if begin == MINUTES_A_DAY:
        if stop:
            return -(-stop // step) * step
        return MINUTES_A_DAY if any(day.quality.any() for day in old) else 0
    if begin < stop:
        # A meter may report zeros while it is not connected.
        begin = min(stop, *(_span(day, has_energy(day))[0] for day in new))
    later = -(-begin // step) * step
    return later if later <= stop else begin // step * step


def in_service(day: Channels, start: int, stop: int) -> NDArray[np.bool_]:
    """Two meters may each have read a part of one interval. If the new one has not, it is the old one's alone."""
    starts = np.arange(len(day.quality)) * minutes_of(day)
    has_part = (starts + minutes_of(day) > start) & is_own_value(day.quality)
    return np.asarray(((starts >= start) | has_part) & (starts < stop))


def own_side(day: Channels, start: int, stop: int) -> Channels:
    """Outside its time in service, a meter counts nothing and lacks nothing."""
    is_own = in_service(day, start, stop)
    quality = np.where(is_own, day.quality, Quality.OUT_OF_SERVICE.value)
    return Channels(day.delivered * is_own, day.received * is_own, quality)
