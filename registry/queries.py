"""The registry's reads, each for an actor."""

from collections.abc import Callable, Iterable
from datetime import date

from django.db.models import Case, F, OuterRef, Q, QuerySet, Subquery, Value, When

from core.accounts.actor import Actor
from core.forms import today
from core.market.roles import EVERY_ROLE, REGULATORS, SUPPLIERS, Role
from core.market.timeline import Stretch
from core.models import Organisation
from registry.models import (
    Facility,
    GridPoint,
    Move,
    Standing,
    SupplyEntry,
    SupplyPeriod,
    SupplyPeriodQuerySet,
)
from registry.rules.ledger import CONNECTIONS, Kind
from registry.supply.owners import Owners, all_or_none, owned

# By role or set of roles, the rows that its holders see.
Seen = dict[Iterable[str], Q | Callable[[], Q]]


def participants(actor: Actor, day: date) -> QuerySet[Organisation]:
    """The list of participants is the market's common knowledge."""
    standings = Standing.objects.filter(organisation=OuterRef("pk"), start_date__lte=day, struck_at=None)
    latest = standings.order_by("-start_date", "-id").values("status")[:1]
    rows = Organisation.objects.annotate(standing=Subquery(latest)).order_by("code")
    return actor.scope("participants.view", rows, {EVERY_ROLE: Q()})


def monitored_utilities(actor: Actor) -> QuerySet[Organisation]:
    rows = Organisation.objects.filter(roles__contains=[Role.DU]).order_by("code")
    return actor.scope("utilities.monitor", rows, {Role.DU: Q(pk=actor.organisation.pk), REGULATORS: Q()})


def grid_points(actor: Actor) -> QuerySet[GridPoint]:
    rows = GridPoint.objects.select_related("du").order_by("sein")
    return actor.scope("grid-points.view", rows, {EVERY_ROLE: Q()})


def supplied_by(organisation: Organisation) -> SupplyPeriodQuerySet:
    return SupplyPeriod.objects.standing().filter(supplier=organisation)


def owned_by(organisation: Organisation) -> QuerySet[Facility]:
    """Today's. What is about other days asks registry.supply.owners."""
    return Facility.objects.filter(_its_today(organisation))


def _its_today(owner: Organisation) -> Q:
    return owned(owner, lambda tenure: all_or_none(tenure.first <= today() <= tenure.last), "")


def of_named_facility(word: str) -> Q:
    """For a search of rows that have a facility. An index finds these, where a join would read them all."""
    named = Facility.objects.filter(Q(customer_name__icontains=word) | Q(account_number__icontains=word))
    return Q(facility__in=named)


def facilities(actor: Actor) -> QuerySet[Facility]:
    own = actor.organisation
    rows = Facility.objects.select_related("du", "grid_point", "customer").order_by("du_id", "account_number")
    seen: Seen = {
        Role.DU: Q(du=own),
        Role.ERC: Q(),
        SUPPLIERS: lambda: Q(pk__in=supplied_by(own).values("facility")),
        # The form is not dated, so it is only the present owner's.
        Role.CC: lambda: _its_today(own),
    }
    return actor.scope("customers.view", rows, seen)


def supply_periods(actor: Actor) -> SupplyPeriodQuerySet:
    """Also those that were corrected since. A supplier sees only its own, and an owner only its own days.

    Adds `first_day` and `last_day`, as far as the actor may know them.
    """
    own = actor.organisation
    rows = SupplyPeriod.objects.select_related("facility__du", "supplier", "member")
    tenures = Owners.load().tenures_of(own) if actor.holds(Role.CC) else []
    seen: Seen = {
        Role.DU: Q(facility__du=own),
        SUPPLIERS: Q(supplier=own),
        Role.CC: lambda: (
            owned(own, _overlaps) if tenures else Q(facility__in=Facility.objects.filter(customer=own))
        ),
    }
    firsts, lasts = [], []
    for pk, tenure in tenures:
        # A Direct WESM Member knows for which days it is settled.
        cut = Q(facility=pk) & _overlaps(tenure) & ~Q(member=own)
        firsts.append(When(cut, start_date__lt=tenure.first, then=Value(tenure.first)))
        if tenure.last < date.max:
            lasts.append(
                When(cut & (Q(end_date=None) | Q(end_date__gt=tenure.last)), then=Value(tenure.last))
            )
    days = {
        "first_day": Case(*firsts, default=F("start_date")),
        "last_day": Case(*lasts, default=F("end_date")),
    }
    return actor.scope(
        "customers.view", rows.annotate(**days).order_by("facility_id", "-start_date", "-id"), seen
    )


def _overlaps(tenure: Stretch) -> Q:
    has_begun = all_or_none(tenure.first <= today())
    return has_begun & Q(start_date__lte=tenure.last) & (Q(end_date=None) | Q(end_date__gte=tenure.first))


def moves(actor: Actor, facility: Facility) -> QuerySet[Move]:
    """Of a facility that the actor sees."""
    rows = facility.moves.filter(struck_at=None).select_related("previous_grid_point").order_by("-date")
    is_only_owner = actor.holds(Role.CC) and not actor.holds(Role.CRB, Role.DU, Role.ERC, *SUPPLIERS)
    return rows.filter(date__gt=Owners.load().tenure(facility, today()).first) if is_only_owner else rows


def connections(actor: Actor) -> QuerySet[SupplyEntry]:
    """Also those that were corrected since."""
    rows = SupplyEntry.objects.filter(kind__in=[*CONNECTIONS, Kind.CLOSURE]).select_related("facility__du")
    own = Q(facility__du=actor.organisation)
    return actor.scope("customers.file", rows.order_by("-start_date", "-id"), {Role.DU: own})


def with_supplier(actor: Actor, rows: QuerySet[Facility], day: date) -> QuerySet[Facility]:
    """Adds `supplier_code`: the supplier on that day, if the actor may know it."""
    on_the_day = supply_periods(actor).standing().overlapping(day, day).filter(facility=OuterRef("pk"))
    return rows.annotate(**{"supplier_code": Subquery(on_the_day.values("supplier__code")[:1])})


def codes_of(*roles: str) -> dict[str, str]:
    """For a form's suggestions."""
    holders = Organisation.objects.filter(roles__overlap=list(roles))
    return dict(holders.order_by("code").values_list("code", "name"))
