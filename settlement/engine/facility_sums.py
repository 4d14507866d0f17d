"""Sums facilities' quantities in a run, against the month before and against the run before."""

import hashlib
from typing import Any

from django.contrib.postgres.aggregates import ArrayAgg
from django.core.cache import cache
from django.db.models import Count, F, Q, QuerySet, Sum
from django.db.models.functions import Abs, Coalesce

from settlement.engine.facility_load import FEW, KEPT_SECONDS
from settlement.models import FacilityQuantity, Run

SHOWN, SHOWN_REVISED = 15, 8
# Of more facilities than this, a curve is drawn only from a total that the run has stored.
MOST_READ = 200


def sums_of(
    rows: QuerySet[FacilityQuantity], run: Run, last: Run | None, *, by_change: bool, may_keep: bool
) -> dict[str, Any]:
    """`may_keep` says that the query of `rows` always finds the same ones in a published run."""
    rows = rows.select_related(None).order_by()
    if not may_keep or rows.query.is_empty():
        return _sums(rows, run, last, by_change)
    asked = (rows.query.sql_with_params(), run.pk, run.basis_at, last and last.pk, by_change)
    key = f"sums:{hashlib.sha256(repr(asked).encode()).hexdigest()}"
    if (sums := cache.get(key)) is None:
        sums = _sums(rows, run, last, by_change)
        if sums["count"] > FEW:
            cache.set(key, sums, KEPT_SECONDS)
    return dict(sums)


def _of(run: Run | None) -> Q:
    return Q(run=run.pk if run else 0)


def _sums(rows: QuerySet[FacilityQuantity], run: Run, last: Run | None, by_change: bool) -> dict[str, Any]:
    here = _of(run)
    sums = rows.filter(here | _of(last) | _of(run.before)).aggregate(
        ids=ArrayAgg("id", filter=here, default=[]),
        parties=ArrayAgg("participant", filter=here, distinct=True, default=[]),
        count=Count("facility", filter=here, distinct=True),
        lacking=Sum("meter_days_lacking", filter=here),
        now=Sum("kwh", filter=here, default=0),
        then=Sum("kwh", filter=_of(last)),
        before=Sum("kwh", filter=_of(run.before), default=0),
    )
    if sums["count"] > MOST_READ and len(sums["parties"]) > 1:
        sums["ids"] = []
    order = F("moved" if by_change else "now").desc(nulls_last=True)
    revised = _by_facility(rows, run, run.before).filter(moved__gt=0).order_by("-moved", "facility")
    return sums | {
        "facilities": list(_by_facility(rows, run, last).order_by(order, "facility")[:SHOWN]),
        # One more than is shown tells that there are more.
        "revised": list(revised[: SHOWN_REVISED + 1]) if run.before else [],
    }


def _by_facility(rows: QuerySet[FacilityQuantity], run: Run, other: Run | None) -> QuerySet[Any, Any]:
    here, there = _of(run), _of(other)
    sums = rows.filter(here | there).values("facility")
    found: QuerySet[Any, Any] = sums.annotate(
        now=Sum("kwh", filter=here),
        then=Sum("kwh", filter=there),
        days_now=Sum("days", filter=here, default=0),
        days_then=Sum("days", filter=there, default=0),
    ).alias(moved=Abs(Coalesce("now", 0) - Coalesce("then", 0)))
    return found
