"""The registry's reads, each for an actor."""

from datetime import date

from django.db.models import OuterRef, Q, QuerySet, Subquery

from core.access import Actor
from core.models import Organisation
from core.roles import EVERY_ROLE, SUPPLIERS, Role
from registry.models import Facility, GridPoint, SupplyPeriod, SupplyPeriodQuerySet


def participants(actor: Actor) -> QuerySet[Organisation]:
    """The list of participants is the market's common knowledge."""
    rows = Organisation.objects.order_by("code")
    return actor.scope("participants.view", rows, {EVERY_ROLE: Q()})


def grid_points(actor: Actor) -> QuerySet[GridPoint]:
    rows = GridPoint.objects.select_related("du").order_by("sein")
    return actor.scope("grid-points.view", rows, {EVERY_ROLE: Q()})


def supplied_by(organisation: Organisation) -> SupplyPeriodQuerySet:
    return SupplyPeriod.objects.standing().filter(supplier=organisation)


def owned_by(organisation: Organisation) -> QuerySet[Facility]:
    as_member = SupplyPeriod.objects.standing().filter(member=organisation)
    return Facility.objects.filter(Q(customer=organisation) | Q(pk__in=as_member.values("facility")))


def facilities(actor: Actor) -> QuerySet[Facility]:
    own = actor.organisation
    rows = Facility.objects.select_related("du", "grid_point", "customer").order_by("du_id", "account_number")
    return actor.scope(
        "customers.view",
        rows,
        {
            Role.DU: Q(du=own),
            SUPPLIERS: Q(pk__in=supplied_by(own).values("facility")),
            Role.CC: Q(pk__in=owned_by(own).values("pk")),
        },
    )


def supply_periods(actor: Actor) -> SupplyPeriodQuerySet:
    """Also those that were corrected since. A supplier sees only its own."""
    own = actor.organisation
    rows = SupplyPeriod.objects.select_related("facility__du", "supplier", "member")
    return actor.scope(
        "customers.view",
        rows.order_by("facility_id", "-start_date", "-id"),
        {Role.DU: Q(facility__du=own), SUPPLIERS: Q(supplier=own), Role.CC: Q(facility__in=owned_by(own))},
    )


def with_supplier(actor: Actor, rows: QuerySet[Facility], day: date) -> QuerySet[Facility]:
    """Adds `supplier_code`: the supplier on that day, if the actor may know it."""
    on_the_day = supply_periods(actor).standing().overlapping(day, day).filter(facility=OuterRef("pk"))
    return rows.annotate(supplier_code=Subquery(on_the_day.values("supplier__code")[:1]))


def codes_of(*roles: str) -> dict[str, str]:
    """For a form's suggestions."""
    return dict(
        Organisation.objects.filter(roles__overlap=list(roles)).order_by("code").values_list("code", "name")
    )
