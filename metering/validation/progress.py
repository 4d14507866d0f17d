"""How far a billing period's meter data has come, counted in meter-days."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from django.db.models import Count, QuerySet

from core.accounts.actor import Actor
from core.forms import today
from core.market.time import BillingPeriod
from core.storage.request_cache import once_a_request
from metering import queries
from metering.validation.completeness import with_days


@dataclass
class DayCounts:
    meters: int = 0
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


@once_a_request
def meters_so_far(actor: Actor, period: BillingPeriod, provider: str = "") -> QuerySet[Any]:
    """The actor's own, with their days. None is needed before it has ended."""
    ended = sum(day < today() for day in period.dates)
    return with_days(queries.meters_to_read(actor, period, provider), period, days=ended)


def count_days(actor: Actor, period: BillingPeriod, provider: str = "") -> DayCounts:
    """Most meters' days are alike, so the database groups them, and works out what is needed only once."""
    meters = (
        meters_so_far(actor, period, provider).annotate(answerable=queries.provider_in(period)).order_by()
    )
    alike = meters.values_list("answerable", "needed", "present", "complete", "approved", "usable")
    counts = DayCounts()
    for whose, needed, present, complete, approved, usable, number in alike.annotate(Count("pk")):
        holes = ((needed | present) & ~complete).bit_count()
        counts.meters += number if needed | present else 0
        counts.needed += number * needed.bit_count()
        counts.absent[whose] += number * (needed & ~present).bit_count()
        counts.with_gaps[whose] += number * (needed & present & ~complete).bit_count()
        counts.lacking += number * (needed & ~usable).bit_count()
        counts.to_approve += number * (complete & ~approved).bit_count()
        counts.holes += number * holes
        counts.meters_with_holes += number if holes else 0
    return counts
