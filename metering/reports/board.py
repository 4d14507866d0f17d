"""The completeness board: meters by days."""

from collections import Counter
from typing import Any

from django.db.models import Case, Count, QuerySet, Sum, Value, When

from core.accounts.actor import Actor
from core.catalogue import Action, Column, Report, query_link, register
from core.catalogue.overview import Figure, Overview
from core.catalogue.report import LONG_LIST
from core.forms import Arguments, CodeField, Flag, PeriodArguments, today
from core.market.time import BillingPeriod
from core.models import Organisation
from core.storage.request_cache import once_a_request
from metering import queries
from metering.models import Meter, MeterPeriod
from metering.validation.completeness import bits_in, day_letters, with_days

MOST_PROVIDERS = 5


class BoardArguments(PeriodArguments):
    rmsp = CodeField(required=False, label="Provider")
    blocking = Flag(label="Only what blocks settlement")


@once_a_request
def _meters(actor: Actor, period: BillingPeriod) -> QuerySet[Any]:
    return with_days(
        queries.whole_meters(actor, period), period, days=sum(day < today() for day in period.dates)
    )


def _tally(actor: Actor, period: BillingPeriod) -> list[tuple[Organisation, int, int]]:
    """A provider, a number of blocking days, and how many of its meters have that number."""
    meters = _meters(actor, period).annotate(answerable=queries.provider_in(period))
    found = meters.order_by().values_list("answerable", "blocking").annotate(count=Count("*"))
    providers = Organisation.objects.in_bulk({provider for provider, _, _ in found})
    return [(providers[provider], blocking, count) for provider, blocking, count in found]


def _rows(actor: Actor, given: Arguments) -> QuerySet[Meter]:
    period = given["period"]
    rows = queries.with_provider(_meters(actor, period), period).annotate(period=Value(str(period)))
    rows = rows.filter(lacking__gt=0) if given["blocking"] else rows
    meters: QuerySet[Meter] = rows.only("sein").order_by("-blocking", "sein")
    return meters


def day_figures(actor: Actor, period: BillingPeriod) -> list[Figure]:
    rows = MeterPeriod.objects.filter(first_date=period.first_date)
    if not actor.is_staff:
        # As a value, the set of meters is hashed once. As a join, each would be looked up.
        is_seen = Case(When(meter__in=queries.whole_meters(actor, period), then=1), default=0)
        rows = rows.alias(is_seen=is_seen).filter(is_seen=1)
    masks = ("approved", "complete", "present")
    found = rows.aggregate(**{f"{name}_days": Sum(bits_in(name), default=0) for name in masks})
    approved, complete, present = found.values()
    counts = (approved, complete - approved, present - complete)
    figures = []
    for status, count, tone in zip(queries.STATUSES, counts, ("good", "", "warn"), strict=True):
        link = query_link("/meter-days/", period=period, status=status)
        label = f"Meter-days {status}"
        figures.append(Figure(label, f"{count:,}", period.title, tone if count else "", link))
    return figures


def _overview(actor: Actor, given: Arguments) -> Overview:
    period = given["period"]
    days, meters = Counter[Organisation](), Counter[Organisation]()
    listed = 0
    for provider, blocking, count in _tally(actor, period):
        days[provider] += blocking * count
        if blocking:
            meters[provider] += count
        if given["rmsp"] in ("", provider.code) and (blocking or not given["blocking"]):
            listed += count
    figures = [
        Figure(
            f"Blocking, with {provider}",
            f"{total:,} meter-days",
            f"On {meters[provider]:,} meters",
            "bad",
            query_link("/completeness/", period=period, rmsp=provider.code, blocking="on"),
        )
        for provider, total in (+days).most_common(MOST_PROVIDERS)
    ]
    nothing = Figure("Blocking settlement", "Nothing", period.title, "good")
    return Overview(figures=figures or [nothing], row_count=None if given["search"] else listed)


def _days_link(meter: Meter) -> str:
    return query_link("/meter-days/", period=meter.period, sein=meter.sein)


register(
    Report[Meter](
        name="completeness",
        title="Completeness",
        description="A square for each day from the 26th: A is approved, W waits for approval, G has gaps, and N is "
        "needed but nothing has come. A needed day blocks settlement until some version of it is approved.",
        right="completeness.view",
        form=BoardArguments,
        filters={"rmsp": "provider"},
        search=["sein"],
        rows=_rows,
        counted_up_to=LONG_LIST,
        overview=_overview,
        columns=[
            Column("sein", "Meter", "code", link=_days_link, names=queries.meter_names),
            Column("rmsp", "Provider", "code", "provider"),
            Column(
                "days",
                "Days",
                "strip",
                compute=lambda meter: day_letters(meter, BillingPeriod.parse(meter.period)),
                tones={"A": "good", "W": "busy", "G": "warn", "N": "bad"},
            ),
            Column("blocking", "Blocking", "count"),
        ],
        actions=[
            Action("Approve all that is complete", "/run/approve/", carries=["period", "rmsp"]),
            Action("Estimate the gaps", "/run/estimate/", carries=["period"]),
            Action("Run the checks", "/run/validate/", carries=["period"]),
        ],
        empty="No meter is registered that is yours to see.",
    )
)
