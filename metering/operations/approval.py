"""Approval of meter data (Retail Metering Manual 6.8)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.db import connection, transaction
from django.db.models import F

from core import audit
from core.access import Actor
from core.bulk import array_literal
from core.jobs.outcome import Outcome
from core.locks import lock_until_commit
from core.market_time import BillingPeriod, end_of, say_dates
from core.refusals import Finding, Level, counted
from core.rulebook import Rulebook
from metering.models import Delivery, Meter, MeterPeriod
from metering.versions import METER_DATA

_APPROVE = """
WITH newest AS (
    SELECT DISTINCT ON (meter_id, date) id, meter_id, date, intervals_missing FROM metering_meterday
    WHERE date BETWEEN %(first)s AND %(last)s AND delivery_id <> ALL(%(not_from)s::bigint[])
        AND (%(all)s OR meter_id = ANY(%(meters)s::bigint[]))
    ORDER BY meter_id, date, version DESC
), approved AS (
    INSERT INTO metering_approval (meter_day_id, approved_at, person_id)
    SELECT id, %(now)s, %(person)s FROM newest
    WHERE intervals_missing = 0 AND NOT EXISTS (SELECT FROM metering_approval WHERE meter_day_id = id)
    RETURNING 1
)
SELECT NULL, NULL, count(*) FROM approved
UNION ALL SELECT meter_id, date, intervals_missing FROM newest WHERE intervals_missing > 0
ORDER BY 1 NULLS FIRST, 2
"""


def correction_cutoff(period: BillingPeriod, rulebook: Rulebook) -> datetime:
    """The first moment that is too late for the final run (Retail Metering Manual 7.4.2.2)."""
    return end_of(rulebook.timetable(period)["meter_correction_cutoff"].date)


def late_deliveries(period: BillingPeriod, rulebook: Rulebook) -> list[int]:
    return list(
        Delivery.objects.filter(received_at__gte=correction_cutoff(period, rulebook)).values_list(
            "id", flat=True
        )
    )


@transaction.atomic
def approve(
    *, actor: Actor, period: BillingPeriod, meters: Sequence[Meter] | None = None, now: datetime
) -> Outcome:
    """Approve the newest version of each complete meter-day, of all meters or of those given."""
    actor.require("meter-data.approve")
    lock_until_commit(METER_DATA)
    parameters: dict[str, Any] = {
        "first": period.first_date,
        "last": period.last_date,
        "all": meters is None,
        "meters": array_literal([meter.pk for meter in meters or ()]),
        "now": now,
        "person": actor.person.pk if actor.person else None,
        "not_from": "{}",
    }
    late = late_deliveries(period, Rulebook.load())
    with connection.cursor() as cursor:
        cursor.execute(_APPROVE, parameters)
        (_, _, approved), *incomplete = cursor.fetchall()
        # The final run needs the version that stood at the cut-off, even if a late one has replaced it.
        if 0 < len(late) < Delivery.objects.count():
            cursor.execute(_APPROVE, parameters | {"not_from": array_literal(late)})

    summaries = MeterPeriod.objects.filter(first_date=period.first_date).exclude(approved=F("complete"))
    (summaries if meters is None else summaries.filter(meter__in=meters)).update(
        approved=F("complete"), usable=F("usable").bitor(F("complete"))
    )

    gaps = defaultdict(list)
    for meter_id, day, missing in incomplete:
        gaps[meter_id].append((day, missing))
    findings = [
        Finding(
            f"Not approved on {say_dates([day for day, _ in gaps[pk]])}:"
            f" {counted(sum(missing for _, missing in gaps[pk]), 'interval')} missing.",
            Level.WARNING,
            subject=sein,
        )
        for pk, sein in Meter.objects.filter(pk__in=gaps).order_by("sein").values_list("pk", "sein")
    ]
    figures = {"approved": approved, "incomplete": len(incomplete)}
    audit.record(actor=actor, action="approved meter data", subject=str(period), now=now, details=figures)
    left = f" {counted(len(incomplete), 'meter-day')} left, with values missing." * bool(incomplete)
    summary = f"{counted(approved, 'meter-day')} of {period.title} approved.{left}"
    return Outcome(summary, figures, findings, f"/meter-days/?period={period}")
