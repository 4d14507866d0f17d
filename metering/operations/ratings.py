"""Rating the metering providers, and their customers' satisfaction (Retail Metering Manual 8.5)."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db import connection, transaction
from django.db.models import Q

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor, Channel
from core.market.outcome import Outcome
from core.market.refusals import Faults, Refusal, counted
from core.market.time import BillingPeriod, end_of, market_date
from core.market.timeline import always, within
from core.models import Organisation
from core.storage.bulk import array_literal
from core.storage.locks import lock_until_commit
from core.storage.rulebook import Rulebook
from metering.models import (
    METER_FACILITY,
    METER_PROVIDER,
    Meter,
    MeterPeriod,
    Rating,
    SatisfactionSheet,
    TroubleReport,
)
from metering.operations.approval import correction_cutoff
from metering.queries import held
from metering.rules import ratings
from metering.validation.completeness import with_days
from registry.models import SupplyPeriod

SPANS = ("month", "half-year", "year")
QUESTIONS = {
    "accuracy": "Accuracy of the data",
    "timeliness": "Timeliness of the data",
    "response": "Response to trouble",
    "service": "Service as a whole",
}
COUNTS = ("days", "days_on_time", "days_measured", "reports", "reports_on_time")

_DAYS = """
SELECT provider, count(*) FILTER (WHERE is_on_time), count(*) FILTER (WHERE is_measured) FROM (
    SELECT provider,
        bool_or(intervals_missing = 0
            AND received_at < (date + %(grace)s)::timestamp AT TIME ZONE 'Asia/Manila') AS is_on_time,
        bool_or(intervals_missing = 0 AND intervals_estimated = 0) AS is_measured
    FROM unnest(%(meters)s::bigint[], %(providers)s::bigint[], %(needed)s::int[]) AS wanted (meter, provider, needed)
    JOIN metering_meterday ON meter_id = meter AND date BETWEEN %(first)s AND %(last)s
    JOIN metering_delivery ON metering_delivery.id = delivery_id AND withdrawn_by_id IS NULL
    WHERE (needed >> (date - %(first)s)) & 1 = 1 GROUP BY provider, meter, date
) days GROUP BY provider
"""


class PeriodNotOver(Refusal):
    """A period is rated after it has ended."""


def half_year(period: BillingPeriod) -> str:
    return f"{period.year}-H1" if period.month <= 6 else f"{period.year}-H2"


def served_by(provider: Organisation, first: BillingPeriod, last: BillingPeriod) -> list[Organisation]:
    """The customers and suppliers whose meters it read."""
    supply = SupplyPeriod.objects.standing().overlapping(first.first_date, last.last_date)
    days = first.first_date, last.last_date
    its = Meter.objects.filter(held(METER_PROVIDER, [provider.pk], *days))
    its = its.exclude(start_date__gt=days[1]).exclude(end_date__lt=days[0])
    moved = METER_FACILITY.facts().filter(
        subject_id__in=its.values("pk"), first_date__lte=days[1], last_date__gte=days[0]
    )
    stayed = its.exclude(pk__in=METER_FACILITY.facts().values("subject_id"))
    supply = supply.filter(Q(facility__in=stayed.values("facility")) | Q(facility__in=moved.values("value")))
    is_served = Q(pk__in=supply.values("supplier")) | Q(pk__in=supply.values("facility__customer"))
    return list(Organisation.objects.filter(is_served).order_by("id"))


def _counts(period: BillingPeriod, now: datetime) -> dict[int, Counter[str]]:
    meters = with_days(Meter.objects.all(), period).exclude(needed=0)
    changed = METER_PROVIDER.timelines()
    needed = []
    for pk, present, mask in meters.values_list("pk", "rmsp", "needed"):
        for first, last, rmsp in within(changed.get(pk) or always(present), *period.bounds):
            own = (2 << (last - period.first_date).days) - (1 << (first - period.first_date).days)
            if rmsp and mask & own:
                needed.append((pk, rmsp, mask & own))
    counts: dict[int, Counter[str]] = defaultdict(Counter)
    for _, provider, mask in needed:
        counts[provider]["days"] += mask.bit_count()
    names = ("meters", "providers", "needed")
    arrays = {name: array_literal([row[at] for row in needed]) for at, name in enumerate(names)}
    grace = 1 + Rulebook.load().on(period.last_date).count("metering.submission")
    with connection.cursor() as cursor:
        cursor.execute(
            _DAYS, {**arrays, "first": period.first_date, "last": period.last_date, "grace": grace}
        )
        for provider, on_time, measured in cursor.fetchall():
            counts[provider].update(days_on_time=on_time, days_measured=measured)
    reports = TroubleReport.objects.filter(period=str(period), provider__in=list(counts))
    reports = reports.exclude(category=TroubleReport.Category.UNCERTAIN)
    due = reports.exclude(resolved_at=None, deadline__due_at__gt=now)
    for provider, resolution in due.values_list("provider", "resolution"):
        counts[provider].update(reports=1, reports_on_time=int(resolution == "in time"))
    return counts


@transaction.atomic
def rate_period(*, actor: Actor, period: BillingPeriod, now: datetime) -> Outcome:
    """Rate each provider on the meter-days that settlement needs, and release the ratings. A second time replaces them."""
    actor.require("ratings.issue")
    if now < end_of(period.last_date):
        raise PeriodNotOver(f"{period.title} has not ended.")
    lock_until_commit("ratings")
    counts = _counts(period, now)
    link = f"/ratings/?year={period.year}"
    # A correction may have taken all of a provider's days away.
    stale = Rating.objects.filter(period=str(period)).exclude(provider__in=list(counts))
    stale.update(**dict.fromkeys(COUNTS, 0), rated_at=now)
    for pk, own in counts.items():
        values = {name: own[name] for name in COUNTS} | {"rated_at": now}
        rating, is_new = Rating.objects.update_or_create(provider_id=pk, period=str(period), defaults=values)
        _release(rating, period, link, now)
        if is_new and period.month % 6 == 0:
            _ask_for_sheets(rating, period, now)
    audit.record(actor=actor, action="rated providers", subject=str(period), now=now)
    said = f"{counted(len(counts), 'provider')} rated for {period.title}."
    return Outcome(said, {"providers": len(counts)}, link=link)


def _release(rating: Rating, period: BillingPeriod, link: str, now: datetime) -> None:
    [score] = scores([rating], {}, "month")
    notices.notify(
        to=[rating.provider, *served_by(rating.provider, period, period)],
        right="ratings.view",
        kind="rating.released",
        subject=rating,
        title=f"{rating.provider.name} is rated {score.overall}% for {period.title}",
        body=f"Timeliness {score.timeliness}%, completeness {score.completeness}% (Retail Metering Manual 8.5.1).",
        link=link,
        now=now,
    )


def _ask_for_sheets(rating: Rating, period: BillingPeriod, now: datetime) -> None:
    notices.notify(
        to=served_by(rating.provider, period.shifted(-5), period),
        right="ratings.answer",
        kind="rating.sheet",
        subject=rating,
        title=f"How did {rating.provider.name} serve you in {half_year(period)}?",
        body="Please fill in the Customer Satisfaction Rating Sheet (Retail Metering Manual 8.5.2).",
        link=f"/ratings/satisfaction/?provider={rating.provider.code}&half_year={half_year(period)}",
        now=now,
    )


def sweep(now: datetime) -> None:
    """Each period that has readings is rated once its correction cut-off has passed."""
    ended = BillingPeriod.containing(market_date(now)).shifted(-1)
    for period in (ended.shifted(-1), ended):
        is_rated = Rating.objects.filter(period=str(period)).exists()
        readings = MeterPeriod.objects.filter(first_date=period.first_date, meter__grid_point__isnull=False)
        if not is_rated and now >= correction_cutoff(period, Rulebook.load()) and readings.exists():
            rate_period(actor=Actor.operator(Channel.SCHEDULE), period=period, now=now)


@transaction.atomic
def answer_sheet(
    *, actor: Actor, provider: str, half_year: str, comment: str = "", now: datetime, **answers: str
) -> Outcome:
    """A second sheet for the same provider and half-year replaces the first."""
    actor.require("ratings.answer")
    faults = Faults()
    rated = Organisation.objects.filter(code=provider).first()
    last = BillingPeriod(int(half_year[:4]), 6 * int(half_year[-1]))
    if last.shifted(-5).first_date > market_date(now):
        faults.at(0, "half_year", "This half-year has not begun.")
    elif (
        rated is None
        or rated == actor.organisation
        or actor.organisation not in served_by(rated, last.shifted(-5), last)
    ):
        faults.at(0, "provider", f"{provider} read no meter for you in that half-year.")
    faults.refuse()
    values = {"scores": {name: int(answers[name]) for name in QUESTIONS}, "comment": comment}
    sheet, _ = SatisfactionSheet.objects.update_or_create(
        provider=rated, respondent=actor.organisation, half_year=half_year, defaults=values
    )
    audit.record(actor=actor, action="answered", subject=sheet, now=now)
    link = f"/ratings/?year={last.year}&span=half-year"
    return Outcome("Thank you. Only the Governance Arm sees your answers.", link=link)


@dataclass(frozen=True)
class Score:
    provider: Organisation
    span: str
    days: int
    reports: int
    timeliness: Decimal | None
    completeness: Decimal | None
    resolution: Decimal | None
    satisfaction: Decimal | None
    overall: Decimal | None


def scores(rows: list[Rating], sheets: Mapping[tuple[int, str], list[int]], span: str) -> list[Score]:
    """Longer spans add up the months' counts. `sheets` has all scores by provider and half-year."""
    groups = defaultdict(list)
    rulebook = Rulebook.load()
    for row in rows:
        period = BillingPeriod.parse(row.period)
        names = {"month": row.period, "half-year": half_year(period), "year": str(period.year)}
        groups[names[span], row.provider].append(row)
    results = []
    for (name, provider), own in groups.items():
        total = {count: sum(getattr(row, count) for row in own) for count in COUNTS}
        its = [each for (pk, half), each in sheets.items() if pk == provider.pk and half.startswith(name)]
        given = [score for each in its for score in each]
        measures = {
            "timeliness": ratings.share(total["days_on_time"], total["days"]),
            "completeness": ratings.share(total["days_measured"], total["days"]),
            "resolution": ratings.share(total["reports_on_time"], total["reports"]),
            "satisfaction": ratings.satisfaction(given),
        }
        rules = rulebook.on(BillingPeriod.parse(max(row.period for row in own)).last_date)
        weights = [(measure, rules.decimal(f"rating.{key}")) for key, measure in measures.items()]
        percents = map(ratings.percent, (*measures.values(), ratings.weighted(weights)))
        results.append(Score(provider, name, total["days"], total["reports"], *percents))
    return results
