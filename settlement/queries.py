"""Settlement's reads, each for an actor. Only published runs show."""

from datetime import date
from typing import TypeVar

from django.db.models import Exists, Model, OuterRef, Q, QuerySet

from core.accounts.actor import Actor
from core.market.refusals import NotFound
from core.market.roles import EVERY_ROLE, SUPPLIERS, Role
from core.market.time import DAY, BillingPeriod
from core.market.timeline import Stretch
from core.storage.prepared import prepared
from core.storage.request_cache import once_a_request
from registry.queries import Seen
from registry.supply.owners import owned
from settlement.models import (
    Cause,
    Change,
    Declaration,
    FacilityQuantity,
    Quantity,
    RevisionMark,
    Run,
    Security,
    Statement,
    Total,
    UnitQuantity,
)

Row = TypeVar("Row", bound=Model)


def _published(actor: Actor) -> QuerySet[Run]:
    rows = Run.objects.filter(published_at__isnull=False).order_by("-period", "-number")
    return actor.scope("statements.view", rows, {EVERY_ROLE: Q()})


def runs(actor: Actor) -> QuerySet[Run]:
    rows = _published(actor)
    later = rows.filter(period=OuterRef("period"), number__gt=OuterRef("number"))
    is_marked = Exists(RevisionMark.objects.filter(run=OuterRef("pk")))
    marks = {"needs_revision": is_marked & ~Exists(later)}
    return rows.annotate(**marks)


@prepared
def _latest(actor: Actor, **narrowed: str | int) -> QuerySet[Run]:
    return _published(actor).filter(**narrowed)[:1]


@once_a_request
def latest_run(actor: Actor) -> Run | None:
    return next(iter(_latest(actor)), None)


@once_a_request
def chosen_run(actor: Actor, period: BillingPeriod, number: int | None = None) -> Run | None:
    """The period's latest run, or the one with that number."""
    if (latest := latest_run(actor)) and latest.period == str(period) and number in (None, 0, latest.number):
        return latest
    narrowed = {"number": number} if number else {}
    found = next(iter(_latest(actor, period=str(period), **narrowed)), None)
    if number and found is None:
        raise NotFound(f"{period.title} has no run {number}.")
    return found


def _its_account(actor: Actor, right: str = "quantities.view") -> Seen:
    """An organisation is settled as one, and a utility's remainder opens down to every supplier's customers."""
    return {actor.leading_roles(right): Q(participant=actor.organisation)}


def quantities(actor: Actor) -> QuerySet[Quantity]:
    """Another arm sees those that are wholly its own."""
    rows = _of_published_runs(Quantity, "run", "participant", "grid_point")
    seen: Seen = {
        SUPPLIERS: Q(participant=actor.organisation, capacities=["supplier"]),
        Role.CC: Q(participant=actor.organisation, capacities=["member"]),
    }
    if actor.holds(*actor.leading_roles("quantities.view")):
        seen = _its_account(actor)
    return actor.scope("quantities.view", rows.order_by("participant__code", "grid_point__sein"), seen)


def _of_published_runs(model: type[Row], *joined: str) -> QuerySet[Row]:
    return model._default_manager.filter(run__published_at__isnull=False).select_related(*joined)


def _of_runs(actor: Actor, model: type[Row], *order: str) -> QuerySet[Row]:
    rows = _of_published_runs(model, "run", "participant").order_by(*order)
    return actor.scope("quantities.view", rows, _its_account(actor))


def totals(actor: Actor) -> QuerySet[Total]:
    return _of_runs(actor, Total, "participant__code", "region")


def changes(actor: Actor) -> QuerySet[Change]:
    return _of_runs(actor, Change, "participant__code", "grid_point__sein").select_related("grid_point")


def causes(actor: Actor) -> QuerySet[Cause]:
    rows = _of_runs(actor, Cause, "participant_id", "grid_point_id", "id")
    return rows.select_related("grid_point", "meter")


def statements(actor: Actor) -> QuerySet[Statement]:
    rows = _of_published_runs(Statement, "run", "participant")
    rows = rows.order_by("-run__period", "-run__number", "participant__code")
    return actor.scope("statements.view", rows, _its_account(actor, "statements.view"))


def _whole_periods(tenure: Stretch) -> Q:
    """The total of a period in which a site is sold would tell each owner the other's use."""
    seen = Q()
    if tenure.first > date.min:
        seen &= Q(run__period__gt=str(BillingPeriod.containing(tenure.first - DAY)))
    if tenure.last < date.max:
        seen &= Q(run__period__lt=str(BillingPeriod.containing(tenure.last + DAY)))
    return seen


def facility_quantities(actor: Actor) -> QuerySet[FacilityQuantity]:
    own = actor.organisation
    rows = _of_published_runs(FacilityQuantity, "facility__du", "participant", "grid_point")
    scopes: Seen = {
        SUPPLIERS: Q(participant=own),
        Role.DU: Q(facility__du=own),
        Role.CC: lambda: owned(own, _whole_periods) | (Q() if own.holds(*SUPPLIERS) else Q(participant=own)),
    }
    return actor.scope("quantities.view", rows.order_by("id"), scopes)


def unit_quantities(actor: Actor) -> QuerySet[UnitQuantity]:
    rows = _of_published_runs(UnitQuantity, "run", "unit", "generator", "meter").order_by("unit__code")
    return actor.scope("statements.view", rows, {Role.GEN: Q(generator=actor.organisation)})


def declared_versions(actor: Actor) -> QuerySet[Declaration]:
    rows = Declaration.objects.select_related("seller", "buyer")
    own: Seen = {
        Role.GEN: Q(seller=actor.organisation),
        actor.leading_roles("contracts.view"): Q(buyer=actor.organisation),
    }
    return actor.scope("contracts.view", rows.order_by("date", "seller_id", "buyer_id", "id"), own)


def declarations(actor: Actor) -> QuerySet[Declaration]:
    """Each day's newest version."""
    same = {name: OuterRef(name) for name in ("date", "seller", "buyer", "selling_node", "reference_node")}
    later = Declaration.objects.filter(**same, version__gt=OuterRef("version"))
    return declared_versions(actor).filter(~Exists(later))


def securities(actor: Actor) -> QuerySet[Security]:
    rows = Security.objects.select_related("participant").order_by("-date", "-id")
    own, for_a_switch = Q(participant=actor.organisation), Q(reference__regex=r"^Switch \d+ of ")
    seen: Seen = {
        actor.leading_roles("quantities.view"): own & ~for_a_switch,
        # The utility's wires people know nothing of a switch's security.
        SUPPLIERS | {Role.CC}: own & for_a_switch,
    }
    return actor.scope("quantities.view", rows, seen)
