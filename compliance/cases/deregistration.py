"""A facility's standing: its grounds for deregistration (8.1.2(f)), and its next annual evaluation."""

from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Max, Min, Sum

from compliance.models import Flag, Resource, Sanction
from compliance.rules.dates import last_day_of_months, longest_unbroken
from core.market.time import DAY, end_of, market_date, say_date, start_of
from core.storage.request_cache import once_a_request
from core.storage.rulebook import Rulebook

REPEATED, LONG_OUTAGE, FAILED = "8.1.2(f)(i)", "8.1.2(f)(ii)", "8.1.2(f)(iii)"
MONTHS_A_YEAR = 12


@dataclass(frozen=True)
class DeregistrationGround:
    clause: str
    facts: str


@once_a_request
def sanctions_of(resource: Resource) -> list[Sanction]:
    return list(resource.sanctions.all())


def _deregistration_ends(resource: Resource) -> list[date | None]:
    kind = Sanction.Kind.DEREGISTRATION
    return [row.end_date for row in sanctions_of(resource) if row.kind == kind and not row.lifted_at]


def is_deregistered(resource: Resource) -> bool:
    """Or on the way to it."""
    return None in _deregistration_ends(resource)


def _reregistered(resource: Resource) -> date | None:
    return max((end + DAY for end in _deregistration_ends(resource) if end), default=None)


def grounds(resource: Resource, now: datetime) -> list[DeregistrationGround]:
    """Re-registration wipes the slate."""
    rules = Rulebook.load().on(market_date(now))
    since = _reregistered(resource)
    found = []
    cases = resource.cases.filter(reported_at__isnull=False, level__gte=2)
    periods = {case.billing_period for case in cases}
    months = sorted(period for period in periods if not since or period.last_date >= since)
    if len(months) >= rules.count("reserves.deregistration_months"):
        facts = f"It was found in breach at level 2 or above in {', '.join(month.title for month in months)}."
        found.append(DeregistrationGround(REPEATED, facts))

    outage = longest_unbroken(
        (max(row.start_at, start_of(since)) if since else row.start_at, min(row.over_at or now, now))
        for row in resource.outages.filter(is_forced=True)
    )
    if outage and outage[1] - outage[0] > DAY * (most := rules.count("reserves.deregistration_outage")):
        first, last = (say_date(market_date(moment)) for moment in outage)
        facts = f"It was on forced outage from {first} to {last}, which is more than {most} consecutive days."
        found.append(DeregistrationGround(LONG_OUTAGE, facts))

    failures = resource.evaluations.filter(is_passed=False, end_date__gte=since or date.min)
    if failed := failures.order_by("id").last():
        facts = f"It failed the annual performance evaluation for the year to {say_date(failed.end_date)}."
        found.append(DeregistrationGround(FAILED, facts))
    return found


@once_a_request
def year_to_evaluate(resource: Resource) -> tuple[date, date]:
    """Years run from the first registered capacity, or from re-registration."""
    joined = resource.capacities.aggregate(first=Min("start_date"))["first"]
    evaluated = resource.evaluations.aggregate(last=Max("end_date"))["last"]
    start = max(filter(None, [joined, _reregistered(resource), evaluated and evaluated + DAY]))
    return start, last_day_of_months(start, MONTHS_A_YEAR)


def performance(resource: Resource, first: date, last: date) -> tuple[int, int]:
    """8.1.2(c)(iv): the obligations that could be judged in those days, and the confirmed breaches."""
    judged = resource.coverage.filter(date__range=(first, last)).aggregate(total=Sum("obligations"))["total"]
    found = Flag.objects.filter(case__resource=resource, is_found=True)
    return judged or 0, found.filter(interval_end__gt=start_of(first), interval_end__lte=end_of(last)).count()
