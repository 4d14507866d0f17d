"""Reads, each for an actor. A provider sees its own; the operators and the governance bodies see every provider's."""

from dataclasses import replace
from datetime import date
from typing import TypeVar

from django.db.models import Model, OuterRef, Q, QuerySet, Subquery

from compliance import models
from core.accounts.actor import OPERATOR, Actor
from core.market.roles import Role
from core.market.time import BillingPeriod, end_of, start_of

Row = TypeVar("Row", bound=Model)
VIEW, FACILITIES, FILINGS = "reserves.view", "reserves.view-facilities", "reserves.view-filings"
ENFORCEMENT, MONITOR = "reserves.view-enforcement", "reserves.monitor"
# The roles that keep the register of 8.5.1 or answer for it.
KEEPERS = (OPERATOR, Role.ECO, Role.GOV)


def _sees_all(actor: Actor, right: str) -> bool:
    """By a role of their own that holds the right, and not by being a provider as well as, say, a supplier."""
    return replace(actor, roles=actor.roles - {Role.ASP}).may(right)


def _scoped(actor: Actor, right: str, rows: QuerySet[Row], provider: str) -> QuerySet[Row]:
    if _sees_all(actor, right):
        return rows
    return rows.filter(**{provider: actor.organisation}) if actor.may(right) else rows.none()


def facilities(actor: Actor) -> QuerySet[models.Resource]:
    rows = models.Resource.objects.filter(provider__isnull=False).select_related("provider").order_by("name")
    return _scoped(actor, FACILITIES, rows, "provider")


def of_facilities(actor: Actor, model: type[Row], *order: str) -> QuerySet[Row]:
    """Any of the data that belongs to a resource."""
    rows = model._default_manager.select_related("resource__provider").order_by(*order, "id")
    return _scoped(actor, VIEW, rows, "resource__provider")


def capacities_on(actor: Actor, day: date) -> QuerySet[models.Capacity]:
    rows = models.Capacity.objects.all().on(day).exclude(source=models.Capacity.Source.ENDED)
    rows = rows.select_related("resource", "provider").order_by("resource__name", "product")
    return _scoped(actor, VIEW, rows, "provider")


def outages(actor: Actor, period: BillingPeriod) -> QuerySet[models.Outage]:
    during = models.Outage.objects.all().overlapping(start_of(period.first_date), end_of(period.last_date))
    rows = of_facilities(actor, models.Outage, "resource__name", "start_at")
    return rows.filter(pk__in=during.values("pk"))


def cases(actor: Actor) -> QuerySet[models.Case]:
    rows = models.Case.objects.select_related("resource", "provider")
    return _scoped(actor, VIEW, rows.order_by("-period", "resource__name", "-rule"), "provider")


def of_cases(actor: Actor, model: type[Row], *order: str, right: str = VIEW) -> QuerySet[Row]:
    """Anything that belongs to a case."""
    rows = model._default_manager.select_related("case__resource", "case__provider").order_by(*order, "id")
    return _scoped(actor, right, rows, "case__provider")


_BY_FACILITY = ("case__resource__name", "-case__rule", "reserve_type")


def flags(actor: Actor) -> QuerySet[models.Flag]:
    return of_cases(actor, models.Flag, *_BY_FACILITY, "interval_end")


def episodes(actor: Actor) -> QuerySet[models.Episode]:
    return of_cases(actor, models.Episode, *_BY_FACILITY, "first_end")


def tallies(actor: Actor) -> QuerySet[models.Tally]:
    return of_cases(actor, models.Tally, *_BY_FACILITY)


def claims(actor: Actor) -> QuerySet[models.Claim]:
    return of_cases(actor, models.Claim, "-filed_at")


def adjustments(actor: Actor) -> QuerySet[models.Adjustment]:
    return of_cases(actor, models.Adjustment, "-received_at")


def inquiries(actor: Actor) -> QuerySet[models.Inquiry]:
    """The office and the Committee see all, and the others what they were asked."""
    rows = of_cases(actor, models.Inquiry)
    if _sees_all(actor, FILINGS):
        return rows
    asked = Q(party__in=sorted(actor.roles - {Role.ASP}))
    if actor.holds(Role.ASP):
        asked |= Q(party=Role.ASP, case__provider=actor.organisation)
    return rows.filter(asked)


def telemetry_days(actor: Actor) -> QuerySet[models.TelemetryDay]:
    """A provider sees the days on which a facility was its own."""
    rows = models.TelemetryDay.objects.select_related("resource").defer("samples")
    held = models.Capacity.objects.filter(resource=OuterRef("resource"), start_date__lte=OuterRef("date"))
    holder = Subquery(held.order_by("-start_date", "-id").values("provider")[:1])
    if _sees_all(actor, VIEW):
        return rows
    return rows.alias(holder=holder).filter(holder=actor.organisation.pk) if actor.may(VIEW) else rows.none()


def circumstances(actor: Actor) -> QuerySet[models.Circumstance]:
    rows = models.Circumstance.objects.select_related("resource", "provider").order_by("-id")
    return _scoped(actor, FILINGS, rows, "provider")


def penalties(actor: Actor) -> QuerySet[models.Penalty]:
    """A provider sees a penalty once it is served."""
    rows = models.Penalty.objects.select_related("resource", "provider", "case__resource").order_by("-id")
    if not _sees_all(actor, ENFORCEMENT):
        rows = rows.exclude(signed_at=None)
    return _scoped(
        actor, ENFORCEMENT, rows.prefetch_related("payments", "increases", "sanctions"), "provider"
    )


def sanctions(actor: Actor) -> QuerySet[models.Sanction]:
    rows = models.Sanction.objects.select_related("resource", "penalty__provider").order_by("-id")
    if not _sees_all(actor, ENFORCEMENT):
        rows = rows.exclude(ordered_at=None)
    return _scoped(actor, ENFORCEMENT, rows, "penalty__provider")


def measures(actor: Actor) -> QuerySet[models.Measure]:
    rows = models.Measure.objects.select_related("resource", "provider").order_by("-id")
    return _scoped(actor, ENFORCEMENT, rows, "provider")


def papers(actor: Actor) -> QuerySet[models.Paper]:
    """Those that the actor's role issued or was sent."""
    rows = models.Paper.objects.select_related("document", "provider").defer("document__pdf").order_by("-id")
    if not actor.may(ENFORCEMENT):
        return rows.none()
    if actor.holds(*KEEPERS):
        return rows
    sent = Q(roles__overlap=sorted(actor.roles))
    return rows.filter(sent | Q(provider=actor.organisation) if actor.holds(Role.ASP) else sent)
