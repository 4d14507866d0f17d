"""An approved switch takes effect only if its parties and its facility are still fit on its date.

It is stopped in the transaction that records the hindrance, and stands again if the hindrance goes.
"""

from collections.abc import Collection, Mapping
from datetime import date, datetime

from django.db.models import Q, QuerySet

from core.accounts.actor import Actor
from core.market.roles import SUPPLIERS
from core.market.time import market_date, say_date, start_of
from registry.participants.eligibility import not_a_member, why_not_licensed
from registry.rules.ledger import Kind, ending_on
from registry.supply.ledgers import ledger, ledgers_of
from switching.models import LastResortEvent, SwitchRequest
from switching.operations.decisions import cancel, enter_supply
from switching.rules.workflow import OPEN, Event, State
from switching.workflow import parties
from switching.workflow.timeline import move, tell

ENDED = {
    Kind.CLOSURE: "The facility's registration ceases (Retail Rules 3.2.3.4).",
    Kind.REVOCATION: "The facility's certificate of contestability is revoked (Retail Rules 2.2.1).",
}


def _why_unfit(request: SwitchRequest) -> str:
    """It names nobody, since the incumbent is told too."""
    day = request.effective_date
    if why_not_licensed(request.supplier, SUPPLIERS, day):
        return (
            f"The new supplier has no licence or no WESM membership on {say_date(day)} (Retail Rules 2.4.1)."
        )
    if request.member and not_a_member(request.member, day):
        return f"The customer is not a Direct WESM Member on {say_date(day)} (Retail Rules 2.2.3)."
    return ""


def follow_fitness(*, actor: Actor, from_dates: Mapping[int, date], now: datetime) -> None:
    """Goes by dates, never by whether a sweep has yet called a request effective."""
    theirs = SwitchRequest.objects.filter(Q(supplier__in=from_dates) | Q(member__in=from_dates))
    since = min(from_dates.values())
    approved = theirs.filter(status__in=[State.APPROVED, State.EFFECTIVE], effective_date__gte=since)
    for request in approved.order_by("id"):
        first = min(from_dates.get(pk or 0, date.max) for pk in (request.supplier_id, request.member_id))
        if request.effective_date >= first and (reason := _why_unfit(request)):
            cancel(request, actor, reason, now)
    restore(theirs, actor, now)


def follow_endings(*, actor: Actor, facility_ids: Collection[int], now: datetime) -> None:
    theirs = SwitchRequest.objects.filter(facility__among=facility_ids)
    ended = theirs.filter(facility__supply_entries__kind__in=ENDED).distinct()
    alive = list(ended.filter(status__in=OPEN | {State.DRAFT, State.EFFECTIVE}).order_by("id"))
    ledgers = ledgers_of({request.facility_id for request in alive})
    for request in alive:
        if ending := ending_on(ledgers[request.facility_id], request.effective_date):
            # Cancelling one of a facility's requests may have reached the others.
            request.refresh_from_db()
            if request.status != State.CANCELLED:
                cancel(request, actor, ENDED[ending.kind], now)
    restore(theirs.filter(pk__in=ended.values("pk")), actor, now)


def restore(requests: QuerySet[SwitchRequest], actor: Actor, now: datetime) -> None:
    """Those that nothing hinders any longer, unless the customer has gone on to another request."""
    for request in requests.exclude(hindered_at=None).order_by("id"):
        request.refresh_from_db()
        if request.hindered_at is None or _is_hindered(request):
            continue
        has_come = request.effective_date <= market_date(now)
        others = request.facility.switch_requests.filter(status__in=OPEN | {State.EFFECTIVE})
        is_in_the_way = Q(filed_at__gt=request.hindered_at) | Q(effective_date=request.effective_date)
        if others.filter(is_in_the_way if has_come else is_in_the_way | Q(status__in=OPEN)).exists():
            continue
        request.hindered_at, request.reason = None, ""
        said = f"What stopped it is gone, so it stands, with effect from 00:00 on {say_date(request.effective_date)}."
        move(request, Event.RESTORE_EFFECT if has_come else Event.RESTORE, actor, now, said)
        enter_supply(request, actor, now)
        tell(
            request,
            parties.everyone(request),
            "restored",
            "The switch stands again",
            said,
            now,
            is_formal=True,
        )


def _is_hindered(request: SwitchRequest) -> bool:
    defaults = LastResortEvent.objects.filter(supplier=request.supplier_id, struck_at=None)
    since_filing = defaults.filter(
        declared_at__gte=request.filed_at or request.created_at,
        declared_at__lt=start_of(request.effective_date),
    )
    is_ended = ending_on(ledger(request.facility), request.effective_date) is not None
    return is_ended or bool(_why_unfit(request)) or since_filing.exists()
