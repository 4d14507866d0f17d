"""Marks settled periods for revision when the registry changes under them."""

from datetime import date, datetime

from core import notices
from core.market.roles import Role
from core.market.time import BillingPeriod
from settlement.models import RevisionMark, Run


def mark_for_revision(*, from_date: date, reason: str, now: datetime) -> None:
    """Also a run that is under way, since it has already read the registry."""
    touched = Run.objects.filter(period__gte=str(BillingPeriod.containing(from_date)))
    for run in touched.order_by("period", "-number").distinct("period"):
        RevisionMark.objects.create(period=run.period, reason=reason, marked_at=now, run=run)
        notices.notify(
            to=notices.holders_of(Role.CRB),
            right="settlement.run",
            kind="settlement.revision-needed",
            subject=run,
            title=f"{run.billing_period.title} needs to be settled again",
            body=f"{reason}, with effect from {from_date}.",
            link=f"/runs/?period={run.period}",
            now=now,
        )
