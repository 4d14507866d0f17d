"""The programme's reads, each for an actor."""

from collections.abc import Callable
from datetime import date
from typing import TypeVar

from django.db.models import F, Model, Q, QuerySet

from core.accounts.actor import Actor
from core.market.roles import SUPPLIERS, Role
from core.market.time import BillingPeriod
from ilp import models
from ilp.programme.facilities import sites_at, supplied_during, supplied_on
from ilp.programme.parties import ADMINISTRATORS, CUSTOMERS, ROLES, Party
from registry.supply.owners import Owners

Row = TypeVar("Row", bound=Model)


def _of_parties(
    actor: Actor, rows: QuerySet[Row], path: str, right: str = "ilp.view", **more: Q
) -> QuerySet[Row]:
    """The rows under agreements to which the actor is a party. `path` leads to the agreement."""
    own = {ROLES[party]: Q(**{f"{path}{party}": actor.organisation}) for party in Party}
    return actor.scope(right, rows.select_related(*(f"{path}{party}" for party in Party)), {**own, **more})


def _of_days(actor: Actor, rows: QuerySet[Row], supplied: Callable[[], Q]) -> QuerySet[Row]:
    """A retail supplier sees no day on which it did not supply the facility, unless it is another party too."""
    rows = _of_parties(actor, rows, "site__agreement__")
    if not actor.holds(*SUPPLIERS):
        return rows
    as_another = [
        Q((f"site__agreement__{party}", actor.organisation))
        for party in (Party.ADMINISTRATOR, Party.CUSTOMER)
        if actor.holds(*ROLES[party])
    ]
    return rows.filter(Q(supplied(), *as_another, _connector=Q.OR))


def _while_owned(actor: Actor, rows: QuerySet[Row], after: Callable[[date], Q]) -> QuerySet[Row]:
    """Without what a site that the actor has sold did after the actor's last day (Retail Rules 3.3.7)."""
    if actor.is_staff or not actor.holds(Role.CC):
        return rows
    own = actor.organisation
    # A facility's last tenure overwrites its earlier.
    for facility, tenure in dict(Owners.load().tenures_of(own)).items():
        if tenure.last < date.max:
            sold = sites_at(facility, None).filter(agreement__customer=own).values("pk")
            rows = rows.exclude(Q(site__in=sold) & after(tenure.last))
    return rows


def _administered(actor: Actor, rows: QuerySet[Row], also: Q | None = None) -> QuerySet[Row]:
    own = Q(administrator=actor.organisation) | (also or Q())
    return actor.scope("ilp.administer", rows.select_related("administrator"), {ADMINISTRATORS: own})


def agreements(actor: Actor) -> QuerySet[models.Agreement]:
    return _of_parties(actor, models.Agreement.objects.prefetch_related("suspensions").order_by("code"), "")


def sites(actor: Actor) -> QuerySet[models.Site]:
    rows = models.Site.objects.select_related("meter").prefetch_related("agreement__suspensions")
    return _of_parties(actor, rows.order_by("code"), "agreement__")


def baselines(actor: Actor) -> QuerySet[models.Baseline]:
    return _of_parties(actor, models.Baseline.objects.order_by("-id"), "site__agreement__")


def rates(actor: Actor) -> QuerySet[models.Rate]:
    return _of_parties(actor, models.Rate.objects.order_by("-period", "site__code"), "site__agreement__")


def diesel_prices(actor: Actor) -> QuerySet[models.DieselPrice]:
    rows = models.DieselPrice.objects.order_by("-month", "city_key", "brand", "id")
    return _administered(actor, rows, Q(administrator=None))


def alerts(actor: Actor) -> QuerySet[models.Alert]:
    """Every administrator and regulator sees every grid's."""
    rows = models.Alert.objects.select_related("issuer").order_by("-start_at", "-id")
    return rows if actor.may("ilp.follow") else rows.none()


def activations(actor: Actor) -> QuerySet[models.Activation]:
    rows = models.Activation.objects.select_related("alert").prefetch_related("calls")
    return _administered(actor, rows.order_by("-start_at", "-id"))


def calls(actor: Actor) -> QuerySet[models.Call]:
    rows = models.Call.objects.select_related("activation__alert")
    rows = _while_owned(actor, rows, lambda last: Q(activation__start_at__date__gt=last))
    return _of_days(
        actor, rows.order_by("-activation__start_at", "id"), lambda: supplied_during(rows, "activation__")
    )


def events(actor: Actor) -> QuerySet[models.Event]:
    rows = models.Event.objects.order_by("-start_at", "id")
    rows = _while_owned(actor, rows, lambda last: Q(start_at__date__gt=last))
    return _of_days(actor, rows, lambda: supplied_during(rows))


def readings(actor: Actor) -> QuerySet[models.Reading]:
    rows = models.Reading.objects.order_by("-date", "site__code", "-version")
    rows = _while_owned(actor, rows, lambda last: Q(date__gt=last))
    return _of_days(actor, rows, lambda: supplied_on(rows, F("date"), F("date")))


def allocations(actor: Actor) -> QuerySet[models.Allocation]:
    path = "reading__site__agreement__"
    own = actor.organisation
    rows = models.Allocation.objects.select_related("generator", f"{path}supplier", f"{path}administrator")
    seen = {
        Role.DU: Q(**{f"{path}administrator": own}),
        SUPPLIERS: Q(**{f"{path}supplier": own}),
        Role.GEN: Q(generator=own),
    }
    return actor.scope("ilp.view-allocations", rows.order_by("-id"), seen)


def compensations(actor: Actor) -> QuerySet[models.Compensation]:
    rows = models.Compensation.objects.order_by("-period", "site__code")
    rows = _while_owned(actor, rows, lambda last: Q(period__gt=str(BillingPeriod.containing(last))))
    return _of_parties(actor, rows, "site__agreement__")


def statements(actor: Actor) -> QuerySet[models.Statement]:
    rows = models.Statement.objects.prefetch_related("payments", "disputes")
    return _of_parties(actor, rows.order_by("-period", "agreement__code", "number"), "agreement__")


def settlements(actor: Actor) -> QuerySet[models.CustomerSettlement]:
    rows = models.CustomerSettlement.objects.select_related("statement__agreement__supplier").order_by("-id")
    seen = {
        SUPPLIERS: Q(statement__agreement__supplier=actor.organisation),
        CUSTOMERS: Q(statement__agreement__customer=actor.organisation),
    }
    return actor.scope("ilp.settle", rows, seen)


def disputes(actor: Actor) -> QuerySet[models.Dispute]:
    rows = models.Dispute.objects.select_related("raised_by", "statement__agreement").order_by("-id")
    return _of_parties(actor, rows, "agreement__", "ilp.dispute", ERC=Q(elevated_at__isnull=False))


def sales(actor: Actor) -> QuerySet[models.Sale]:
    return _administered(actor, models.Sale.objects.order_by("-period", "grid", "customer", "id"))


def recoveries(actor: Actor) -> QuerySet[models.Recovery]:
    rows = models.Recovery.objects.select_related("invoiced_to").order_by("-period", "-id")
    return _administered(actor, rows, Q(invoiced_to=actor.organisation))


def recovery_lines(actor: Actor) -> QuerySet[models.RecoveryLine]:
    rows = models.RecoveryLine.objects.select_related("recovery__administrator").order_by("id")
    return actor.scope(
        "ilp.administer", rows, {ADMINISTRATORS: Q(recovery__administrator=actor.organisation)}
    )


def filings(actor: Actor) -> QuerySet[models.Filing]:
    rows = models.Filing.objects.select_related("administrator", "document").defer(
        "workbook", "document__pdf"
    )
    seen = {
        ADMINISTRATORS: Q(administrator=actor.organisation),
        Role.ERC: Q(),
        Role.DOE: Q(kind=models.Filing.Kind.ANNUAL),
    }
    return actor.scope("ilp.follow", rows.order_by("-id"), seen)
