"""Switching's reads, each for an actor.

An annotation that its model declares is given as a dict, since mypy takes a keyword for a second definition.
"""

from datetime import date
from functools import cache

from django.db.models import Case, Count, Exists, F, OuterRef, Q, QuerySet, Value, When

from core.accounts.actor import Actor
from core.market.roles import METERING_PROVIDERS, SUPPLIERS, Role
from core.market.timeline import Stretch
from core.models import Deadline, Organisation
from registry.models import Facility, SupplyEntry, SupplyPeriod
from registry.queries import Seen
from registry.rules.ledger import Kind
from registry.supply.owners import owned, owned_on
from switching.models import (
    Attestation,
    ContractEnd,
    LastResortEvent,
    Merger,
    Release,
    Relocation,
    Shortcoming,
    SwitchRequest,
    Transfer,
)
from switching.models.requests import UTILITY_KINDS
from switching.rules.workflow import OPEN, State

UNFINISHED_ENDS = ("not switched", "switch filed")


def _its_contract(owner: Organisation, path: str = "") -> Q:
    """At a site that changes hands, a request is of the owner who was to sign it. `path` leads to the request."""

    def during(tenure: Stretch) -> Q:
        contracts = Attestation.objects.filter(kind=Attestation.Kind.CONTRACT, is_current=True)
        days = tenure.first, tenure.last
        on_paper = Q(party=None, request__created_at__date__range=days, request__effective_date__range=days)
        return Q((f"{path}pk__in", contracts.filter(Q(party=owner) | on_paper).values("request")))

    return owned(owner, during, f"{path}facility__")


def asked_of(actor: Actor) -> QuerySet[Attestation]:
    """Each is asked of one arm: the wheeling agreement is not for the utility's supply arm to read or refuse."""
    asked = Deadline.objects.filter(actor.addressed, pk=OuterRef("deadline"))
    return Attestation.objects.filter(Exists(asked), party=actor.organisation)


def to_sign(actor: Actor) -> QuerySet[Attestation]:
    return asked_of(actor).filter(is_current=True, answered_at=None, request__status=State.DRAFT)


def requests(actor: Actor, today: date) -> QuerySet[SwitchRequest]:
    """Others than the supplier see a request once it is filed, or once they are asked to sign it."""
    own = actor.organisation
    is_filed = Q(filed_at__isnull=False)

    @cache
    def asked() -> Q:
        return Q(pk__in=asked_of(actor).filter(request__filed_at=None).values("request"))

    # The registry changes at midnight by itself, so the page must not wait for a sweep to say so.
    stage = Case(
        When(status=State.APPROVED, effective_date__lte=today, then=Value(State.EFFECTIVE.value)),
        default=F("status"),
    )
    rows = SwitchRequest.objects.select_related("facility__du", "supplier").annotate(**{"stage": stage})
    seen = {
        SUPPLIERS: lambda: Q(supplier=own) | (is_filed & Q(incumbent=own)) | asked(),
        METERING_PROVIDERS: lambda: (is_filed & Q(rmsp=own)) | asked(),
        Role.DU: lambda: is_filed & Q(Exists(Facility.objects.filter(pk=OuterRef("facility"), du=own))),
        Role.CC: lambda: (is_filed | asked()) & _its_contract(own),
    }
    return actor.scope("switches.view", rows.order_by("-id"), seen)


def as_known_to(actor: Actor, rows: QuerySet[SwitchRequest]) -> QuerySet[SwitchRequest]:
    """Adds `supplier_code`, `customer_name` and `own_reference`, blank where the actor may not know them."""
    own = actor.organisation
    is_its_own = Q(supplier=own)
    is_its_utility = Q(facility__du=own) if actor.holds(Role.DU) else Q()
    knows_supplier = is_its_own | is_its_utility
    if actor.holds(*METERING_PROVIDERS):
        knows_supplier |= Q(rmsp=own)
    if actor.holds(Role.CC):
        knows_supplier |= _its_contract(own)
    knows_customer = ~is_its_own | is_its_utility | Q(status__in=[State.APPROVED, State.EFFECTIVE])

    def shown(path: str, condition: Q) -> F | Case:
        return F(path) if actor.is_staff else Case(When(condition, then=F(path)), default=Value(""))

    known = {
        "supplier_code": shown("supplier__code", knows_supplier),
        "customer_name": shown("facility__customer_name", knows_customer),
        "own_reference": shown("reference", is_its_own if actor.holds(*SUPPLIERS) else Q(pk=0)),
    }
    return rows.annotate(**known)


def shortcomings(actor: Actor) -> QuerySet[Shortcoming]:
    own = actor.organisation
    rows = Shortcoming.objects.select_related("request__facility__du", "deadline__organisation")
    seen: Seen = {
        SUPPLIERS: Q(request__supplier=own),
        Role.CC: lambda: _its_contract(own, "request__"),
        METERING_PROVIDERS: Q(deadline__organisation=own, kind=Shortcoming.Kind.METERING),
        Role.DU: Q(deadline__organisation=own, kind__in=UTILITY_KINDS),
    }
    return actor.scope("switches.view", rows.order_by("-id"), seen)


def transfers(actor: Actor) -> QuerySet[Transfer]:
    own = actor.organisation
    rows = Transfer.objects.select_related("event__supplier", "facility__du", "solr")
    seen: Seen = {
        Role.SOLR: Q(solr=own),
        SUPPLIERS: Q(event__supplier=own),
        Role.DU: Q(facility__du=own),
        Role.CC: lambda: (
            owned_on(own, "start_date") | (Q(start_date=None) & owned_on(own, "event__transfer_date"))
        ),
    }
    return actor.scope("switches.view", rows.order_by("-event_id", "id"), seen)


def last_resort_events(actor: Actor) -> QuerySet[LastResortEvent]:
    rows = LastResortEvent.objects.select_related("supplier").order_by("-id")
    seen: Seen = {
        SUPPLIERS | {Role.DU, Role.CC}: Q(pk__in=transfers(actor).values("event")),
        SUPPLIERS: Q(supplier=actor.organisation),
    }
    return actor.scope("switches.view", rows, seen)


def transfer_counts(actor: Actor, event: LastResortEvent) -> dict[str, int]:
    return dict(transfers(actor).filter(event=event).order_by().values_list("status").annotate(Count("id")))


def unsupplied(actor: Actor, today: date) -> QuerySet[Transfer]:
    """Facilities that a last-resort event has left with no supplier since."""
    since = SupplyPeriod.objects.standing().filter(facility=OuterRef("facility"), supplier__isnull=False)
    since = since.filter(Q(end_date=None) | Q(end_date__gte=OuterRef("start_date")))
    has_one = Exists(since.filter(Q(start_date__lte=today) | Q(start_date__lte=OuterRef("start_date"))))
    rows = transfers(actor).filter(~has_one, facility__ceased_date=None).exclude(status=Transfer.Status.VOID)
    return actor.scope("unsupplied.view", rows, {Role.DU: Q(facility__du=actor.organisation)})


def mergers(actor: Actor) -> QuerySet[Merger]:
    own = actor.organisation
    rows = Merger.objects.select_related("supplier", "successor").order_by("-id")
    return actor.scope("mergers.view", rows, {SUPPLIERS: Q(supplier=own) | Q(successor=own)})


def _of_facility(actor: Actor, begun_at: str) -> Seen:
    own = actor.organisation
    return {
        SUPPLIERS: Q(supplier=own),
        Role.DU: Q(facility__du=own),
        Role.CC: lambda: owned_on(own, f"{begun_at}__date"),
    }


def relocations(actor: Actor) -> QuerySet[Relocation]:
    rows = Relocation.objects.select_related("facility__du", "supplier", "grid_point").order_by("-id")
    return actor.scope("cases.view", rows, _of_facility(actor, "notified_at"))


def with_progress(ends: QuerySet[ContractEnd]) -> QuerySet[ContractEnd]:
    """Adds `status`."""
    stays = SupplyPeriod.objects.standing().filter(
        facility=OuterRef("facility"), supplier=OuterRef("supplier"), end_date=None
    )
    stays = stays.filter(start_date__lte=OuterRef("last_date"))
    is_filed = Exists(SwitchRequest.objects.filter(facility=OuterRef("facility"), status__in=OPEN))
    later = SupplyPeriod.objects.standing().filter(
        facility=OuterRef("facility"), start_date__gt=OuterRef("given_at__date")
    )
    # Supply that resumes after a disconnection, or passes in a merger, is no switch.
    merged = Merger.objects.filter(
        successor=OuterRef("supplier"), date=OuterRef("start_date"), struck_at=None
    )
    resumed = SupplyEntry.objects.standing().filter(
        facility=OuterRef("facility"), kind=Kind.RECONNECTION, start_date=OuterRef("start_date")
    )
    later = later.filter(~Exists(merged), ~Exists(resumed))
    status = Case(
        When(withdrawn_at__isnull=False, then=Value("withdrawn")),
        When(disconnected_date__isnull=False, then=Value("disconnected")),
        When(~Exists(stays) & Exists(later), then=Value("switched")),
        When(is_filed, then=Value("switch filed")),
        default=Value("not switched"),
    )
    return ends.annotate(**{"status": status})


@cache
def _all_ends() -> QuerySet[ContractEnd]:
    """Building this query takes longer than running it. Use only copies of it."""
    return with_progress(ContractEnd.objects.select_related("facility__du", "supplier")).order_by(
        "last_date", "id"
    )


def contract_ends(actor: Actor, today: date) -> QuerySet[ContractEnd]:
    """A contract's term is not the utility's to know, so it sees an end only once that has passed."""
    has_passed = Q(facility__du=actor.organisation, last_date__lt=today, withdrawn_at=None)
    return actor.scope(
        "cases.view", _all_ends().all(), {**_of_facility(actor, "given_at"), Role.DU: has_passed}
    )


def releases(actor: Actor) -> QuerySet[Release]:
    own = actor.organisation
    rows = Release.objects.select_related("facility__du", "supplier").order_by("-id")
    seen: Seen = {SUPPLIERS: Q(supplier=own), Role.CC: lambda: owned_on(own, "asked_at__date")}
    return actor.scope("switches.trade", rows, seen)
