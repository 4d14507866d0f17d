"""Metering's reads, each for an actor."""

from datetime import date

from django.db.models import Case, DateField, Exists, F, Func, OuterRef, Q, QuerySet, Value, When

from core.accounts.actor import Actor
from core.market.roles import EVERY_ROLE, METERING_PROVIDERS, SUPPLIERS, Role
from metering.models import (
    ColumnMapping,
    FlowQuery,
    GeneratingUnit,
    Installation,
    Meter,
    MeterDay,
    TroubleReport,
    UnusualDay,
)
from registry.models import Facility
from registry.queries import Seen, owned_by, supplied_by


class LastOf(Func):
    template = "(%(expressions)s)[cardinality(%(expressions)s)]"
    output_field = DateField()


STATUSES = ("approved", "to approve", "incomplete")


def _seen_whole(actor: Actor, path: str = "") -> Seen:
    """The meters of which a role sees every day. `path` leads to the meter."""
    own = actor.organisation

    def its(name: str, value: object = own) -> Q:
        return Q((path + name, value))

    return {
        METERING_PROVIDERS | {Role.SO}: its("rmsp"),
        EVERY_ROLE: its("owner"),
        Role.DU: its("utility"),
        Role.CC: lambda: its("facility__in", owned_by(own)),
    }


def whole_meters(actor: Actor) -> QuerySet[Meter]:
    return actor.scope("meters.view", Meter.objects.all(), _seen_whole(actor))


def meters(actor: Actor) -> QuerySet[Meter]:
    rows = Meter.objects.select_related("facility__du", "grid_point__du", "rmsp", "backs_up").order_by("sein")
    supplied: Seen = {SUPPLIERS: lambda: Q(facility__in=supplied_by(actor.organisation).values("facility"))}
    return actor.scope("meters.view", rows, {**_seen_whole(actor), **supplied})


def versions(actor: Actor) -> QuerySet[MeterDay]:
    """Every version. A supplier sees only the days on which it supplied the facility."""

    def supplied() -> Q:
        periods = supplied_by(actor.organisation)
        that_day = periods.overlapping(OuterRef("date"), OuterRef("date"))
        # The first test lets the database pass over other suppliers' meters without a look at their days.
        ever = Q(meter__facility__in=periods.values("facility"))
        return ever & Q(Exists(that_day.filter(facility=OuterRef("meter__facility"))))

    own = {**_seen_whole(actor, "meter__"), SUPPLIERS: supplied}
    status = Case(
        When(intervals_missing__gt=0, then=Value("incomplete")),
        When(approval__isnull=False, then=Value("approved")),
        default=Value("to approve"),
    )
    rows = actor.scope("meters.view", MeterDay.objects.all(), own).annotate(status=status)
    return rows.select_related("meter").order_by("meter__sein", "date", "-version")


def sourced_versions(actor: Actor) -> QuerySet[MeterDay]:
    rows = versions(actor).select_related("delivery__sender", "delivery__upload", "unusual")
    return rows.annotate(approved_at=F("approval__approved_at"))


def is_replaced(path: str = "") -> Exists:
    """Whether a meter-day has a later version. `path` leads to it."""
    own = {name: OuterRef(path + name) for name in ("meter", "date")}
    return Exists(MeterDay.objects.filter(**own, version__gt=OuterRef(f"{path}version")))


def meter_days(actor: Actor) -> QuerySet[MeterDay]:
    """Each day's newest version."""
    return versions(actor).filter(~is_replaced())


def unusual_days(actor: Actor) -> QuerySet[UnusualDay]:
    rows = UnusualDay.objects.select_related("meter_day__meter").order_by("-id")
    return actor.scope("completeness.view", rows, _seen_whole(actor, "meter_day__meter__"))


def trouble_reports(actor: Actor) -> QuerySet[TroubleReport]:
    """A supplier sees those that touch a day on which it supplied the facility."""
    own = actor.organisation

    def supplied() -> Q:
        periods = supplied_by(own).overlapping(OuterRef("dates__0"), LastOf(OuterRef("dates")))
        return Q(Exists(periods.filter(facility=OuterRef("meter__facility"))))

    rows = TroubleReport.objects.select_related("provider", "deadline").order_by("-id")
    seen: Seen = {
        METERING_PROVIDERS | {Role.SO}: Q(provider=own),
        frozenset({Role.DU, Role.CC}): lambda: Q(Exists(whole_meters(actor).filter(pk=OuterRef("meter")))),
        SUPPLIERS: supplied,
    }
    return actor.scope("trouble-reports.view", rows, seen)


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
    rows = facility.meters.filter(backs_up=None).exclude(start_date__gt=day).exclude(end_date__lt=day)
    return rows.select_related("rmsp").order_by("id")
