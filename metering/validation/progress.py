"""How far a billing period's meter data has come, counted in meter-days."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from heapq import merge
from itertools import groupby, islice, repeat, starmap
from typing import Any, NamedTuple

import numpy as np
from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Count, Exists, OuterRef, QuerySet, TextField, Value
from django.db.models.functions import Cast

from core.accounts.actor import Actor
from core.forms import today
from core.market.time import BillingPeriod
from core.storage.prepared import prepared
from metering import queries
from metering.models import Meter, MeterPeriod
from metering.validation.completeness import letters_of, with_days


class Alike(NamedTuple):
    """One provider's meters whose days stand alike, as the bits of `with_days`."""

    provider: int
    needed: int
    present: int
    complete: int
    approved: int
    usable: int
    meters: int
    # Only where they are asked for, and then `provider` is 0. As PostgreSQL writes an array, which numpy reads faster.
    listed: str = "{}"

    @property
    def ids(self) -> list[int]:
        """In order."""
        ids: list[int] = np.sort(np.fromstring(self.listed[1:-1], np.int64, sep=",")).tolist()
        return ids

    @property
    def hole_bits(self) -> int:
        """The days that are needed or begun, and are not complete."""
        return (self.needed | self.present) & ~self.complete

    @property
    def holes(self) -> int:
        return self.hole_bits.bit_count()

    def letters(self, days: int) -> str:
        return letters_of(days, self.approved, self.complete, self.present, self.needed)


@dataclass
class DayCounts:
    # Of the days that settlement needs: all, and by the id of their provider those not sent or sent with gaps.
    needed: int = 0
    absent: Counter[int] = field(default_factory=Counter)
    with_gaps: Counter[int] = field(default_factory=Counter)
    # Needed, with no approved version.
    lacking: int = 0
    # These count the days that settlement does not need too, such as a backup meter's.
    to_approve: int = 0
    holes: int = 0
    meters_with_holes: int = 0


@prepared
def _alike(
    actor: Actor,
    period: BillingPeriod,
    provider: str,
    *,
    with_ids: bool,
    only_holes: bool,
    **narrowed: object,
) -> QuerySet[Meter, Any]:
    """Most meters' days are alike, so one pass over them all gives few rows. None is needed before it has ended."""
    ended = sum(day < today() for day in period.dates)
    rows = with_days(queries.meters_to_read(actor, period, provider).filter(**narrowed), period, days=ended)
    if only_holes:
        whole = MeterPeriod.objects.filter(
            first_date=period.first_date, present=2**ended - 1, complete=2**ended - 1
        )
        rows = rows.filter(~Exists(whole.filter(meter=OuterRef("pk"))))
    # The counts are wanted by provider, and the ids are not.
    whose = Value(0) if with_ids else queries.provider_in(period)
    alike = rows.annotate(provider=whose).order_by().values_list(*Alike._fields[:-2])
    groups: QuerySet[Meter, Any] = alike.annotate(meters=Count("*"))
    return groups.annotate(listed=Cast(ArrayAgg("pk"), TextField())) if with_ids else groups


def grouped(
    actor: Actor, period: BillingPeriod, provider: str = "", *, with_ids: bool = False, **narrowed: object
) -> list[Alike]:
    """The actor's meters with a day that is needed or has come."""
    found = starmap(Alike, _alike(actor, period, provider, with_ids=with_ids, only_holes=False, **narrowed))
    return [group for group in found if group.needed | group.present]


def with_holes(actor: Actor, period: BillingPeriod, provider: str = "") -> list[Alike]:
    """Quicker, since it passes over the meters that have sent every day."""
    found = starmap(Alike, _alike(actor, period, provider, with_ids=True, only_holes=True))
    return [group for group in found if group.holes]


def worst_first(groups: Iterable[Alike]) -> Iterator[tuple[int, Alike]]:
    """Each meter's id with its group: by their holes, and then by id."""
    for _, equals in groupby(sorted(groups, key=lambda group: -group.holes), lambda group: group.holes):
        yield from merge(*(zip(group.ids, repeat(group)) for group in equals))


@prepared
def _begun(actor: Actor, period: BillingPeriod, provider: str, most: int) -> QuerySet[Meter, int]:
    rows = queries.meters_to_read(actor, period, provider)
    begun = rows.filter(periods__first_date=period.first_date, periods__present__gt=0)
    return begun.order_by("pk").values_list("pk", flat=True)[:most]


def ranked(
    actor: Actor, period: BillingPeriod, provider: str, holed: Sequence[Alike], most: int
) -> list[tuple[int, Alike]]:
    """The worst meters, given all that have holes. Those without are read only as far as there is room."""
    found = list(islice(worst_first(holed), most))
    if len(found) < most:
        first = grouped(
            actor, period, provider, with_ids=True, pk__among=_begun(actor, period, provider, most)
        )
        found += worst_first(group for group in first if not group.holes)
    return found[:most]


def count_days(groups: Iterable[Alike]) -> DayCounts:
    counts = DayCounts()
    for group in groups:
        number, needed = group.meters, group.needed
        counts.needed += number * needed.bit_count()
        counts.absent[group.provider] += number * (needed & ~group.present).bit_count()
        counts.with_gaps[group.provider] += number * (needed & group.present & ~group.complete).bit_count()
        counts.lacking += number * (needed & ~group.usable).bit_count()
        counts.to_approve += number * (group.complete & ~group.approved).bit_count()
        counts.holes += number * group.holes
        counts.meters_with_holes += number if group.holes else 0
    return counts
