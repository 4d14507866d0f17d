"""A digest of all that flagging reads for a facility, so that a run can pass over those whose data has not changed."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime

from django.db import connection
from django.db.models import Model, Q, QuerySet

from compliance import models
from compliance.flagging.basis import RARE
from compliance.rules.grid import INTERVAL, ticks
from compliance.rules.terms import PRODUCTS
from core.market.time import DAY, BillingPeriod, end_of, start_of
from core.storage.prepared import prepared
from core.storage.rulebook import Rulebook
from settlement.models import Price

# Raise it when flagging changes, so that every facility is flagged again.
METHOD = 1
_ROW, _PERIOD = "t::text", "date BETWEEN %(first)s AND %(last)s"
# What stands for a row, and which rows can bear on the period.
_READ: dict[type[Model], tuple[str, str]] = {
    **dict.fromkeys(RARE, (_ROW, "true")),
    **dict.fromkeys(
        (models.Capacity, models.Certificate, models.Contract, models.StandingOffer),
        (_ROW, "start_date <= %(last)s"),
    ),
    models.Sanction: ("(start_date, end_date, is_qualified)::text", "start_date <= %(last)s"),
    models.Derating: (_ROW, "start_at < %(end)s"),
    models.UnitSetting: (_ROW, "start_at <= %(end)s"),
    models.DispatchInstruction: (_ROW, "issued_at <= %(after)s"),
    # A later listing moves `run_at`, and nothing that is judged.
    models.Outage: ("(start_at, end_at, back_at)::text", "start_at < %(end)s"),
    models.OfferDay: (_ROW, _PERIOD),
    models.ScheduleDay: (_ROW, _PERIOD),
    # A day that changes is stored as a new row.
    models.TelemetryDay: ("id::text", "date <= %(last)s::date + 1"),
}
_QUERY = (
    " UNION ALL ".join(
        f"SELECT {place}, resource_id, md5(string_agg(md5({row}), '' ORDER BY id))"
        f" FROM {model._meta.db_table} t WHERE resource_id = ANY(%(resources)s) AND {condition} GROUP BY resource_id"
        for place, (model, (row, condition)) in enumerate(_READ.items())
    )
    + " ORDER BY 1"
)
_PRICES = f"""
SELECT md5(string_agg((id, price)::text, '' ORDER BY id)) FROM {Price._meta.db_table}
WHERE commodity = ANY(%s) AND interval_end > %s AND interval_end <= %s
"""


def fingerprints(
    period: BillingPeriod, resources: Iterable[models.Resource], now: datetime
) -> dict[int, str]:
    first, last = period.bounds
    resources = list(resources)
    bounds = {"first": first, "last": last, "end": end_of(last), "after": end_of(last + DAY)}
    given = bounds | {"resources": [row.pk for row in resources]}
    parts = defaultdict(list)
    with connection.cursor() as cursor:
        cursor.execute(_QUERY, given)
        for _, pk, digest in cursor:
            parts[pk].append(digest)
    shared = _shared(period, now)
    return {row.pk: _digest(shared, row.is_interruptible_load, parts[row.pk]) for row in resources}


@prepared
def _trading_days(*, first: date, last: date) -> QuerySet[models.TradingDay]:
    """With the earlier ones that had a list of capacities."""
    known = models.TradingDay.objects.filter(date__lte=last).order_by("date")
    return known.filter(Q(date__gte=first) | Q(capacity_at__isnull=False))


def _shared(period: BillingPeriod, now: datetime) -> str:
    first, last = period.bounds
    rows = _trading_days(first=first - DAY, last=last + DAY)
    days = [day for day in rows if day.date >= first - DAY]
    received = [
        [(day.date,) for day in days if day.offers_at and first <= day.date <= last],
        [(day.date,) for day in days if day.instructions_at],
    ]
    lists = [(day.date,) for day in rows if day.capacity_at and day.date <= last]
    # The clock counts only while a day that has something to judge is still running.
    judged = [day.date for day in days if (day.offers_at or day.schedules_at) and day.date <= last]
    ended = ticks(min(now, end_of(judged[-1]))) // INTERVAL if judged else 0
    rules = [each.values for key, each in Rulebook.load().parameters.items() if key.startswith("reserves.")]
    with connection.cursor() as cursor:
        cursor.execute(
            _PRICES, [[product.capitalize() for product in PRODUCTS], start_of(first), end_of(last)]
        )
        priced = cursor.fetchone()
    return _digest(METHOD, received, lists, ended, priced, rules)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
