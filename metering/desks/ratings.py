"""The Governance Arm's task at home."""

from django.db.models import F, Subquery

from core.accounts.actor import Actor
from core.catalogue import Duty, Task, query_link, register
from core.market.time import BillingPeriod
from metering.models import Rating


def _late_providers(actor: Actor) -> list[Task]:
    """The provider with most late days in the latest ratings."""
    latest = Rating.objects.filter(period=Subquery(Rating.objects.order_by("-period").values("period")[:1]))
    late = latest.filter(days_on_time__lt=F("days")).select_related("provider")
    if (worst := late.order_by(F("days_on_time") - F("days"), "id").first()) is None:
        return []
    period = BillingPeriod.parse(worst.period)
    note = f"{worst.provider.name} sent {worst.days_on_time:,} of {worst.days:,} meter-days in time"
    url = query_link("/ratings/", year=period.year)
    return [Task(f"Review the providers' ratings for {period.title}", note, url, "Review")]


register(Duty(name="ratings", right="ratings.issue", tasks=_late_providers))
