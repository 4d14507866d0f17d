"""What a meter-day holds when only the deliveries that stand are laid over one another."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from core.storage.packing import Integers
from metering.rules.handover import Changeover, at_fine_interval, minutes_of
from metering.rules.quality import CARRIED_OVER, Channel, Channels, is_proposed


@dataclass(frozen=True)
class Source:
    """A delivery. Deliveries are numbered in the order in which they came."""

    number: int
    is_restatement: bool = False
    # The number of the delivery that withdrew it.
    withdrawn_by: int | None = None


@dataclass(frozen=True)
class Version:
    pk: int
    source: Source
    # One day, with no quality marked as carried over.
    day: Channels
    # Who gave values that this version already had, or kept: for each interval, the bits of Channel.
    repeats: list[tuple[Source, Integers]] = field(default_factory=list)


def without_carrying(day: Channels) -> Channels:
    return Channels(day.delivered, day.received, day.quality % CARRIED_OVER)


def _changes(before: Channels | None, after: Channels) -> Integers:
    if before is None or minutes_of(before) != minutes_of(after):
        before = Channels.empty(after.quality.shape)
    delivered = (after.delivered != before.delivered) | (after.quality != before.quality)
    received = after.received != before.received
    return np.asarray(delivered * Channel.DELIVERED.value + received * Channel.RECEIVED.value)


def _laid_over(
    standing: Channels | None, day: Channels, given: Integers, change: Changeover | None
) -> Channels:
    delivered, received = given & Channel.DELIVERED.value > 0, given & Channel.RECEIVED.value > 0
    if standing and change and (minutes_of(standing), minutes_of(day)) == (change.coarse, change.fine):
        is_fine = change.shows_fine(replace(day, quality=np.where(delivered, day.quality, 0)))
        standing = at_fine_interval(standing, change, change.coarse_side(is_fine))
    if standing is None or minutes_of(standing) != minutes_of(day):
        standing = Channels.empty(day.quality.shape)
    return Channels(
        np.where(delivered, day.delivered, standing.delivered),
        np.where(received, day.received, standing.received),
        np.where(delivered, day.quality, standing.quality),
    )


def replay(versions: Sequence[Version], change: Changeover | None = None) -> Iterator[Channels | None]:
    """The day as it stood after each version, oldest first. None while nothing stands.

    The portal's estimates fall too, if they were made while a withdrawn file's values were in the day.
    """
    standing = before = None
    doubted_until = 0
    for version in versions:
        doubted_until = max(doubted_until, version.source.withdrawn_by or 0)
        for source, given in [(version.source, _changes(before, version.day)), *version.repeats]:
            if not (source.is_restatement or source.withdrawn_by):
                is_doubted = is_proposed(version.day.quality) & (source.number < doubted_until)
                standing = _laid_over(standing, version.day, np.where(is_doubted, 0, given), change)
        before = version.day
        yield standing
