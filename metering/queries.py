"""Metering's reads, each for an actor."""

from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, Value, When

from core.access import Actor
from core.roles import EVERY_ROLE, METERING_PROVIDERS, SUPPLIERS, Role
from metering.models import Meter, MeterDay, TroubleReport
from registry.queries import owned_by, supplied_by

STATUSES = ("approved", "to approve", "incomplete")


def _seen_whole(actor: Actor) -> dict[object, Q]:
    """The meters of which a role sees every day."""
    own = actor.organisation
    return {
        Role.DU: Q(facility__du=own) | Q(grid_point__du=own),
        METERING_PROVIDERS | {Role.SO}: Q(rmsp=own),
        Role.CC: Q(facility__in=owned_by(own)),
        EVERY_ROLE: Q(owner=own),
    }


def _whole_meters(actor: Actor) -> QuerySet[Meter]:
    return actor.scope("meters.view", Meter.objects.all(), _seen_whole(actor))


def meters(actor: Actor) -> QuerySet[Meter]:
    rows = Meter.objects.select_related("facility__du", "grid_point__du", "rmsp", "backs_up").order_by("sein")
    supplied = Q(facility__in=supplied_by(actor.organisation).values("facility"))
    return actor.scope("meters.view", rows, _seen_whole(actor) | {SUPPLIERS: supplied})


def versions(actor: Actor) -> QuerySet[MeterDay]:
    """Every version. A supplier sees only the days on which it supplied the facility."""
    supplied = supplied_by(actor.organisation).overlapping(OuterRef("date"), OuterRef("date"))
    own = {
        EVERY_ROLE: Q(meter__in=_whole_meters(actor)),
        SUPPLIERS: Q(Exists(supplied.filter(facility=OuterRef("meter__facility")))),
    }
    status = Case(
        When(intervals_missing__gt=0, then=Value("incomplete")),
        When(approval__isnull=False, then=Value("approved")),
        default=Value("to approve"),
    )
    rows = actor.scope("meters.view", MeterDay.objects.all(), own).annotate(status=status)
    return rows.select_related("meter").order_by("meter__sein", "date", "-version")


def sourced_versions(actor: Actor) -> QuerySet[MeterDay]:
    rows = versions(actor).select_related("delivery__sender", "delivery__upload")
    return rows.annotate(approved_at=F("approval__approved_at"))


def meter_days(actor: Actor) -> QuerySet[MeterDay]:
    """Each day's newest version."""
    later = MeterDay.objects.filter(
        meter=OuterRef("meter"), date=OuterRef("date"), version__gt=OuterRef("version")
    )
    return versions(actor).filter(~Exists(later))


def trouble_reports(actor: Actor) -> QuerySet[TroubleReport]:
    own = actor.organisation
    in_franchise = Q(meter__facility__du=own) | Q(meter__grid_point__du=own)
    return actor.scope(
        "trouble-reports.view",
        TroubleReport.objects.select_related("provider").order_by("-id"),
        {METERING_PROVIDERS | {Role.SO}: Q(provider=own), Role.DU: in_franchise},
    )
