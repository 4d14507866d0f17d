"""Reads and writes meter-days in bulk. Callers that write hold the lock named METER_DATA."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime

import numpy as np
from numpy.typing import NDArray

from core.accounts.actor import Actor
from core.market.time import MINUTES_A_DAY, day_of_number
from core.storage.bulk import Values, array_literal, copy_rows, insert_many, read_cells
from core.storage.locks import lock_until_commit
from core.storage.packing import HEADER_SIZE, Integers, Packed, pack_rows, unpack_joined, unpack_rows
from core.storage.rulebook import Rulebook
from metering.days import summaries
from metering.days.matrices import Days, day_keys, newest_versions
from metering.days.summaries import Periods
from metering.models import Delivery, MeterDay, Repeat, UnusualDay
from metering.rules import plausibility
from metering.rules.plausibility import Doubt
from metering.rules.quality import (
    CARRIED_OVER,
    Channels,
    Quality,
    count_by_row,
    first_version,
    is_estimate,
    measured_rates,
    next_version,
    repeated,
)

METER_DATA = "meter data"


def lock_meters_and_registry() -> None:
    """Always in this order, so that a wait for a long import never holds up the registry."""
    lock_until_commit(METER_DATA)
    lock_until_commit("registry")


def unpacked(rows: Sequence[Sequence[Packed]], interval_minutes: int) -> Channels:
    """From rows that end with the delivered, received and quality arrays."""
    size = MINUTES_A_DAY // interval_minutes
    return Channels(*(unpack_rows([row[at] for row in rows], size) for at in (-3, -2, -1)))


def new_delivery(actor: Actor, received_at: datetime, **details: object) -> Delivery:
    sender = {"sender": actor.organisation, "person": actor.person, "is_by_staff": actor.is_staff}
    return Delivery.objects.create(received_at=received_at, **sender, **details)


def store(days: Days, delivery: Delivery, periods: Periods | None = None) -> int:
    """Lay values over the stored ones, as a new version of each day that they change. Returns how many.

    A caller that gives `periods` writes them afterwards.
    """
    if not len(days.day):
        return 0
    own = periods or Periods(days.meter)
    near = _near(days, own)
    known = np.unique(days.meter[own.may_have_versions(days.meter, days.day, near)])
    days, version, peaks_before = _laid_over(days, delivery, known)
    if len(version):
        own.note(days.meter, days.day, *_write(days, version, delivery, near, peaks_before))
    if periods is None:
        own.write()
    return len(version)


def write(days: Days, version: Integers, delivery: Delivery) -> None:
    """Whole days, as these versions. Their periods' peaks are found anew."""
    periods, unknown = Periods(days.meter), np.full(len(version), np.iinfo(np.int64).max)
    periods.note(days.meter, days.day, *_write(days, version, delivery, _near(days, periods), unknown))
    periods.write()


def _near(days: Days, periods: Periods) -> Integers:
    first, last = _bounds(days)
    return periods.near(days.meter, first, last, days=Rulebook.load().on(last).count("checks.history"))


def _write(
    days: Days, version: Integers, delivery: Delivery, periods: Integers, peaks_before: Integers
) -> tuple[NDArray[np.bool_], Integers]:
    """Returns whether each day is complete, and its peak for the summary."""
    channels = days.channels
    doubts = _doubts(days, periods)
    quality = channels.quality.astype(np.int8) & CARRIED_OVER - 1
    missing = count_by_row(quality == Quality.MISSING.value)
    lowest, highest = measured_rates(channels.delivered, quality)
    columns: dict[str, Values] = {
        "meter": days.meter,
        "date": days.day,
        "version": version,
        "delivery": delivery.pk,
        "interval_minutes": days.interval_minutes,
        "kwh_del": channels.delivered.sum(axis=1),
        "kwh_rec": channels.received.sum(axis=1),
        "intervals_missing": missing,
        "intervals_estimated": count_by_row(is_estimate(quality)),
        "lowest_rate": lowest,
        "highest_rate": highest,
    }
    packed = {name: pack_rows(matrix) for name, matrix in vars(channels).items()}
    copy_rows(MeterDay, len(version), columns | packed)
    _record(doubts, days, delivery)

    peaks = plausibility.peaks_of(channels)
    for row, doubt in doubts.items():
        if not plausibility.is_trusted(doubt.cause, doubt.is_held):
            peaks[row] = 0
    peaks[peaks < peaks_before] = summaries.UNKNOWN
    return missing == 0, peaks


def _laid_over(days: Days, delivery: Delivery, known: Integers) -> tuple[Days, Integers, Integers]:
    """The days that change as they are afterwards, their version numbers, and the peaks that they had.

    Only the meters in `known` may have any of these days already.
    """
    merged = first_version(days.channels)
    keys = day_keys(days.meter, days.day)
    merged = Channels(merged.delivered, merged.received, merged.quality.copy())
    is_new = count_by_row(merged.quality != 0) > 0
    is_new[~is_new] = merged.received[~is_new].any(axis=1)
    version, peaks_before = np.ones(len(keys), np.int64), np.zeros(len(keys), np.int64)
    for stored in newest_versions(known, *_bounds(days)):
        _, rows, own = np.intersect1d(keys, day_keys(stored.meter, stored.day), return_indices=True)
        before = stored.channels.rows(own)
        version[rows], peaks_before[rows] = stored.version[own] + 1, plausibility.peaks_of(before)
        # Values at another interval length cannot be joined, so the new ones stand alone.
        if stored.interval_minutes == days.interval_minutes:
            given = days.rows(rows)
            later, is_new[rows] = next_version(before, given.channels)
            _note_repeats(
                given, repeated(before, given.channels), stored.version[own] + is_new[rows], delivery
            )
            for name, matrix in vars(merged).items():
                matrix[rows] = getattr(later, name)
    whole = replace(days, channels=merged)
    return whole if is_new.all() else whole.rows(is_new), version[is_new], peaks_before[is_new]


def _note_repeats(days: Days, channels: Integers, version: Integers, delivery: Delivery) -> None:
    if len(rows := np.flatnonzero(channels.any(axis=1))):
        whose: dict[str, Values] = {
            "meter": days.meter[rows],
            "date": days.day[rows],
            "version": version[rows],
        }
        copy_rows(Repeat, len(rows), whose | {"delivery": delivery.pk, "channels": pack_rows(channels[rows])})


def _bounds(days: Days) -> tuple[date, date]:
    return day_of_number(days.day.min()), day_of_number(days.day.max())


def _doubts(days: Days, periods: Integers) -> dict[int, Doubt]:
    rules = Rulebook.load().on(_bounds(days)[1])
    margins = plausibility.Margins(
        unusual=rules.decimal("checks.unusual"),
        held=rules.decimal("checks.held"),
        rest=rules.decimal("checks.rest"),
        least_days=rules.count("checks.least_history"),
    )
    meters, place = np.unique(days.meter, return_inverse=True)
    history = summaries.history_of(meters, periods)
    return plausibility.doubts(days.channels, place, days.day, history, margins)


def _record(doubts: Mapping[int, Doubt], days: Days, delivery: Delivery) -> None:
    if not doubts:
        return
    rows = sorted(doubts)
    written = MeterDay.objects.filter(meter__in=set(days.meter[rows].tolist()), date__range=_bounds(days))
    versions = written.order_by("version").values_list("meter", "date", "pk")
    ids = {(meter, day): pk for meter, day, pk in versions}
    unusual = []
    for row in rows:
        pk, doubt = ids[days.meter[row], day_of_number(days.day[row])], doubts[row]
        found = {"cause": doubt.cause, "is_held": doubt.is_held, "detail": doubt.detail}
        unusual.append(UnusualDay(meter_day_id=pk, delivery=delivery, **found))
    insert_many(unusual)


def energy_of(ids: Integers) -> list[tuple[Integers, Integers, Integers]]:
    """Some versions, in groups that are packed alike: their ids, and their delivered and received matrices."""
    groups = read_cells(
        "SELECT string_agg(int8send(id), ''), string_agg(delivered, ''), string_agg(received, '')"
        " FROM metering_meterday WHERE id = ANY(%(ids)s::bigint[])"
        " GROUP BY substr(delivered, 1, %(header)s), substr(received, 1, %(header)s)",
        {"ids": array_literal(ids), "header": HEADER_SIZE},
    )
    return [
        (np.frombuffer(own, ">i8").astype(np.int64), unpack_joined(delivered), unpack_joined(received))
        for own, delivered, received in groups
    ]
