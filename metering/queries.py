"""Metering's reads, each for an actor."""

from collections.abc import Collection
from datetime import date
from typing import Any

from django.db.models import Case, DateField, Exists, F, Func, OuterRef, Q, QuerySet, Subquery, Value, When
from django.db.models.expressions import Combinable

from core.accounts.actor import Actor
from core.forms import today
from core.market.roles import METERING_PROVIDERS, SUPPLIERS, Role
from core.market.time import MINUTES_A_DAY, BillingPeriod
from core.models import Organisation
from core.registers.dated import Dated
from metering.models import (
    METER_BACKS_UP,
    METER_FACILITY,
    METER_PROVIDER,
    ColumnMapping,
    FlowQuery,
    GeneratingUnit,
    Installation,
    Meter,
    MeterDay,
    TroubleReport,
    UnusualDay,
)
from registry.models import FACILITY_OWNER, Facility
from registry.queries import Seen, supplied_by
from registry.supply.owners import Owners


class LastOf(Func):
    template = "(%(expressions)s)[cardinality(%(expressions)s)]"
    output_field = DateField()


STATUSES = ("approved", "to approve", "incomplete")
# What a meter's name is read from.
NAMING = ("facility", "owner", "utility")
# A date, or an expression for one.
Day = date | Combinable
Ids = list[int] | QuerySet[Any, Any]


def held(dated: Dated[Meter], values: Ids, first: Day, last: Day, path: str = "") -> Q:
    """The meters whose dated field has one of these values on some of these days. `path` leads to the meter."""
    facts = dated.facts().filter(value__in=values)
    pk = f"{path}pk"
    undated = Q((f"{path}{dated.name}__in", values)) & ~Q((f"{pk}__in", dated.facts().values("subject_id")))
    then = facts.filter(subject_id=OuterRef(pk), first_date__lte=last, last_date__gte=first)
    return undated | (Q((f"{pk}__in", facts.values("subject_id"))) & Q(Exists(then)))


def _at_its_sites(owner: Organisation, path: str, first: Day, last: Day) -> Q:
    """Where a site changes hands, all of the days must be the owner's (Retail Rules 3.3.7)."""
    tenures = Owners.load().tenures_of(owner)
    sites = Facility.objects.filter(customer=owner).exclude(pk__in=[pk for pk, _ in tenures])
    seen = held(METER_FACILITY, sites.values("pk"), first, last, path)
    for pk, tenure in tenures:
        if (first, last) != (date.min, date.max):
            own = FACILITY_OWNER.facts().filter(subject_id=pk, value=owner.pk)
            is_its_own = Exists(own.filter(first_date__lte=first, last_date__gte=last))
            seen |= held(METER_FACILITY, [pk], first, last, path) & Q(is_its_own)
        elif tenure.first <= today():
            is_out = Q((f"{path}start_date__gt", tenure.last)) | Q((f"{path}end_date__lt", tenure.first))
            seen |= held(METER_FACILITY, [pk], tenure.first, tenure.last, path) & ~is_out
    return seen


def _seen_whole(actor: Actor, path: str = "", first: Day = date.min, last: Day = date.max) -> Seen:
    """The meters that are a role's own on some of these days. `path` leads to the meter."""
    own = actor.organisation

    def in_its_franchise() -> Q:
        moved = METER_FACILITY.facts()
        sites = Facility.objects.filter(du=own).values("pk")
        then = moved.filter(subject_id=OuterRef(f"{path}pk"), first_date__lte=last, last_date__gte=first)
        has_moved = Q((f"{path}pk__in", moved.values("subject_id")))
        return (Q((f"{path}utility", own)) & ~has_moved) | (
            has_moved & Q(Exists(then.filter(value__in=sites)))
        )

    return {
        METERING_PROVIDERS | {Role.SO}: lambda: held(METER_PROVIDER, [own.pk], first, last, path),
        tuple(actor.leading_roles("meters.view")): Q((f"{path}owner", own)),
        Role.DU: in_its_franchise,
        Role.CC: lambda: _at_its_sites(own, path, first, last),
    }


def whole_meters(actor: Actor, period: BillingPeriod | None = None) -> QuerySet[Meter]:
    """Those that are, or ever were, the actor's own; or were so in a period."""
    days = period.bounds if period else (date.min, date.max)
    return actor.scope("meters.view", Meter.objects.all(), _seen_whole(actor, "", *days))


def meters_to_read(actor: Actor, period: BillingPeriod, provider: str = "") -> QuerySet[Meter]:
    """Those of which it is the provider on some day of a period. Staff get all, or those of the provider named."""
    rows = Meter.objects.all()
    if provider:
        named = list(Organisation.objects.filter(code=provider).values_list("pk", flat=True))
        rows = rows.filter(held(METER_PROVIDER, named, *period.bounds))
    own = held(METER_PROVIDER, [actor.organisation.pk], *period.bounds)
    return actor.scope("completeness.view", rows, {METERING_PROVIDERS | {Role.SO}: own})


def provider_in(period: BillingPeriod) -> Case:
    """The id of a meter's provider at the end of a period."""
    return METER_PROVIDER.value_on(period.last_date)


def with_provider(meters: QuerySet[Any], period: BillingPeriod) -> QuerySet[Any]:
    """Adds `provider`, the code of that one. As a subquery, it is looked up only for a page's rows."""
    codes = Organisation.objects.filter(pk=OuterRef("provider_id")).values("code")
    rows: QuerySet[Any] = meters.alias(provider_id=provider_in(period)).annotate(provider=Subquery(codes))
    return rows


def _ever_supplied(actor: Actor, path: str = "") -> Q:
    return held(METER_FACILITY, supplied_by(actor.organisation).values("facility"), date.min, date.max, path)


def meters(actor: Actor) -> QuerySet[Meter]:
    rows = Meter.objects.select_related("facility__du", "grid_point__du", "rmsp", "backs_up").order_by("sein")
    supplied: Seen = {SUPPLIERS: lambda: _ever_supplied(actor)}
    return actor.scope("meters.view", rows, {**_seen_whole(actor), **supplied})


def meter_names(actor: Actor, seins: Collection[str]) -> dict[str, str]:
    """By SEIN: what people call those of these meters that the actor sees."""
    if not actor.may("meters.view"):
        return {}
    return {meter.sein: meter.name for meter in only_to_name(meters(actor).filter(sein__in=seins))}


def only_to_name(rows: QuerySet[Meter]) -> QuerySet[Meter]:
    read = ("sein", "backs_up", "facility__customer_name", "owner__name", "utility__name")
    return rows.order_by().select_related(None).select_related(*NAMING).only(*read)


def _supplied(actor: Actor, first: Day, last: Day) -> Q:
    """For rows that have a meter and `site_id`, its facility at the time."""
    periods = supplied_by(actor.organisation).overlapping(first, last)
    # The first test lets the database pass over other suppliers' meters without a look at their days.
    return _ever_supplied(actor, "meter__") & Q(Exists(periods.filter(facility=OuterRef("site_id"))))


def versions(actor: Actor) -> QuerySet[MeterDay]:
    """Every version. Each party sees the days on which the meter, or the supply of its facility, was its own."""
    day = OuterRef("date")
    own: Seen = {**_seen_whole(actor, "meter__", day, day), SUPPLIERS: lambda: _supplied(actor, day, day)}
    status = Case(
        When(intervals_missing__gt=0, then=Value("incomplete")),
        When(retraction__isnull=False, then=Value("retracted")),
        When(approval__isnull=False, then=Value("approved")),
        default=Value("to approve"),
    )
    days = MeterDay.objects.alias(site_id=METER_FACILITY.value_on("date", "meter"))
    rows = actor.scope("meters.view", days, own).annotate(status=status)
    return rows.select_related("meter").order_by("meter__sein", "date", "-version")


def sourced_versions(actor: Actor) -> QuerySet[MeterDay]:
    rows = versions(actor).select_related("delivery__sender", "delivery__upload", "unusual")
    return rows.annotate(approved_at=F("approval__approved_at"))


def is_replaced(path: str = "") -> Exists:
    """Whether a meter-day has a later version. `path` leads to it."""
    own = {name: OuterRef(path + name) for name in ("meter", "date")}
    return Exists(MeterDay.objects.filter(**own, version__gt=OuterRef(f"{path}version")))


def holds_values() -> Q:
    """A day that only a withdrawn file had brought ends in a version with none."""
    is_whole_or_part = Q(intervals_missing=0) | Q(intervals_missing__lt=MINUTES_A_DAY / F("interval_minutes"))
    return is_whole_or_part | Q(kwh_rec__gt=0)


def meter_days(actor: Actor) -> QuerySet[MeterDay]:
    """Each day's newest version."""
    return versions(actor).filter(~is_replaced(), holds_values())


def unusual_days(actor: Actor) -> QuerySet[UnusualDay]:
    rows = UnusualDay.objects.select_related("meter_day__meter").order_by("-id")
    day = OuterRef("meter_day__date")
    return actor.scope("completeness.view", rows, _seen_whole(actor, "meter_day__meter__", day, day))


def trouble_reports(actor: Actor) -> QuerySet[TroubleReport]:
    """A party sees those that touch a day on which the meter, or the supply of its facility, was its own."""
    first, last = OuterRef("first_day"), OuterRef("last_day")
    rows = TroubleReport.objects.select_related("provider", "deadline").order_by("-id")
    rows = rows.alias(first_day=F("dates__0"), last_day=LastOf("dates"))
    rows = rows.alias(site_id=METER_FACILITY.value_on("first_day", "meter"))
    seen: Seen = {
        **_seen_whole(actor, "meter__", first, last),
        METERING_PROVIDERS | {Role.SO}: Q(provider=actor.organisation),
        SUPPLIERS: lambda: _supplied(actor, first, last),
    }
    return actor.scope("trouble-reports.view", rows, seen)


def reports_to_resolve(actor: Actor) -> QuerySet[TroubleReport]:
    own = {METERING_PROVIDERS | {Role.SO}: Q(provider=actor.organisation)}
    return actor.scope("completeness.view", TroubleReport.objects.filter(resolved_at=None), own)


def flow_queries(actor: Actor) -> QuerySet[FlowQuery]:
    rows = FlowQuery.objects.select_related("meter__rmsp").order_by("-id")
    seen = {
        METERING_PROVIDERS | {Role.SO}: Q(meter__in=whole_meters(actor)),
        Role.GEN: Q(meter__in=GeneratingUnit.objects.filter(generator=actor.organisation).values("meter")),
    }
    return actor.scope("flow-queries.view", rows, seen)


def generating_units(actor: Actor) -> QuerySet[GeneratingUnit]:
    rows = GeneratingUnit.objects.select_related("generator", "meter").order_by("code")
    return actor.scope("units.view", rows, {Role.SO: Q(), Role.GEN: Q(generator=actor.organisation)})


def mappings(actor: Actor) -> QuerySet[ColumnMapping]:
    return ColumnMapping.objects.filter(sender=actor.organisation, kind="meter-data").order_by("id")


def installations(actor: Actor) -> QuerySet[Installation]:
    rows = Installation.objects.select_related("facility__du", "rmsp", "grid_point").order_by("-id")
    own = {METERING_PROVIDERS: Q(rmsp=actor.organisation), Role.DU: Q(facility__du=actor.organisation)}
    return actor.scope("installations.view", rows, own)


def main_meters(facility: Facility, day: date) -> QuerySet[Meter]:
    """Those in service on a day. For an operation's checks, so for no actor."""
    rows = Meter.objects.filter(METER_FACILITY.ever([facility.pk]))
    rows = rows.alias(site=METER_FACILITY.value_on(day), main=METER_BACKS_UP.value_on(day))
    rows = rows.filter(site=facility.pk, main=None).exclude(start_date__gt=day).exclude(end_date__lt=day)
    return rows.select_related("rmsp").order_by("id")
