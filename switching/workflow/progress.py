"""What happens to a request by itself: as time passes, and as its conditions come to be met."""

from collections.abc import Collection
from datetime import datetime

from django.db.models import Q, QuerySet

from core.accounts.actor import Actor
from core.market.time import market_date, say_date
from core.models import Organisation
from core.notices import deadlines
from core.storage.locks import share_until_commit
from registry.models import Facility
from registry.operations.customers import lacking_columns
from switching.models import Shortcoming, SwitchRequest
from switching.models.requests import UTILITY_KINDS
from switching.rules.workflow import IN_PROGRESS, OPEN, UNDECIDED, Event, State
from switching.workflow import parties, preflight
from switching.workflow.timeline import INSIDE, move, note, start_step, tell, the_portal

Kind = Shortcoming.Kind
APPROVAL, NEW_DATE = "switch.approval", "switch.new_date"
SHORTCOMING_STEPS = {
    Kind.REQUIREMENT: "switch.rectify",
    Kind.SECURITY: "switch.security",
    Kind.INFORMATION: "utility.information",
    Kind.METERING: "utility.metering",
}


def lock_facilities(facility_ids: Collection[int]) -> None:
    """Work on a request keeps out changes of the registry, and other work on the same facility."""
    share_until_commit("registry", for_long=len(facility_ids) > 1)
    rows = Facility.objects.filter(pk__among=list(facility_ids)).order_by("id")
    list(rows.select_for_update(no_key=True).values_list("id"))


def with_parties() -> QuerySet[SwitchRequest]:
    return SwitchRequest.objects.select_related("facility__du", "facility__customer", "supplier", "rmsp")


def taken_up(actor: Actor, right: str, request: SwitchRequest, now: datetime) -> SwitchRequest:
    """The start of every operation: the request as it stands now, whether or not a sweep has run."""
    actor.require(right)
    lock_facilities([request.facility_id])
    fresh = with_parties().get(pk=request.pk)
    catch_up(fresh, now)
    return fresh


def _run_out(now: datetime) -> QuerySet[Shortcoming]:
    unanswered = Shortcoming.objects.filter(closed_at=None, answered_at=None).exclude(kind__in=UTILITY_KINDS)
    late = unanswered.filter(deadline__due_at__lte=now)
    return late.select_related("deadline").order_by("deadline__due_at")


def catch_up(request: SwitchRequest, now: datetime) -> None:
    has_come = request.effective_date <= market_date(now)
    if request.status in UNDECIDED and (run_out := list(_run_out(now).filter(request=request))):
        _lapse(request, run_out, now)
    elif request.status in IN_PROGRESS and has_come:
        said = "Its date came before approval, so it needs a new one."
        move(request, Event.MISS_DATE, the_portal(), now, said)
        deadlines.drop(request, APPROVAL, now=now)
        start_step(request, NEW_DATE, now)
        body = f"It was not approved before {say_date(request.effective_date)}, and nothing takes effect backwards."
        tell(request, parties.everyone(request), "needs-date", "It needs a new date", body, now)
    elif request.status == State.APPROVED and has_come:
        said = f"It took effect at 00:00 on {say_date(request.effective_date)}."
        move(request, Event.TAKE_EFFECT, the_portal(), now, said)
        deadlines.drop(request, "switch.withdrawal", now=now)
        tell(request, parties.everyone(request), "effective", "It has taken effect", said, now)


def _lapse(request: SwitchRequest, run_out: list[Shortcoming], now: datetime) -> None:
    last_date = run_out[0].deadline.last_date
    # Its text can hold the security, which the incumbent and the utility may not know.
    causes = {
        "the prudential requirement was not met"
        if row.kind == Kind.SECURITY
        else "a shortcoming was not rectified"
        for row in run_out
    }
    request.reason = f"By {say_date(last_date)}, {' and '.join(sorted(causes))}."
    move(request, Event.LAPSE, the_portal(), now, f"Not processed. {request.reason}")
    close_all(request, now)
    owed = start_step(request, "switch.lapse_notice", now, since=last_date)
    body = f"{request.reason} A new request may be filed once all conditions are met (Retail Rules 3.2.2.4)."
    title = "The request will not be processed"
    tell(request, parties.everyone(request), "not-processed", title, body, now, is_formal=True)
    deadlines.close(owed, now=now)


def close_all(request: SwitchRequest, now: datetime) -> None:
    request.shortcomings.filter(closed_at=None).update(closed_at=now)
    deadlines.drop(request, now=now)


def raise_shortcoming(
    request: SwitchRequest,
    actor: Actor,
    kind: Shortcoming.Kind,
    party: Organisation,
    text: str,
    now: datetime,
) -> Shortcoming:
    deadline = start_step(request, SHORTCOMING_STEPS[kind], now, party=party)
    shortcoming = request.shortcomings.create(kind=kind, text=text, deadline=deadline, raised_at=now)
    note(request, actor, text, now)
    consequence = "" if kind in UTILITY_KINDS else " Otherwise the request will not be processed."
    body = f"{text} The last day is {deadline.due_text} ({deadline.clause}).{consequence}"
    to = [deadline.owed_by]
    tell(request, to, "shortcoming", deadline.task, body, now, right=deadline.right, is_formal=True)
    if party != request.supplier:
        who = parties.capacity(party, request).lower()
        tell(request, [request.supplier], "waiting", f"Waiting for the {who}", body, now, right=INSIDE)
    return shortcoming


def _follow_the_utility(request: SwitchRequest, now: datetime) -> set[str]:
    """Returns the kinds of shortcoming that are then open."""
    lacking = lacking_columns(request.facility)
    meter = preflight.meter_on(request.facility, request.effective_date)
    unmet = {row.kind: row for row in request.shortcomings.filter(closed_at=None).order_by("-id")}
    wants = {
        Kind.INFORMATION: f"The customer information form lacks: {lacking}." if lacking else "",
        Kind.METERING: "" if meter else "The facility has no registered metering installation.",
    }
    for kind, text in wants.items():
        party = parties.owner_of(request, SHORTCOMING_STEPS[kind])
        raised = unmet.get(kind)
        if text and raised is None and request.status in UNDECIDED:
            owed = start_step(request, "switch.information_request", now)
            unmet[kind] = raise_shortcoming(request, the_portal(), kind, party, text, now)
            deadlines.close(owed, now=now)
        elif raised and not text:
            del unmet[kind]
            raised.closed_at, raised.is_cleared = now, True
            raised.save()
            deadlines.close(raised.deadline, now=now)
            said = f"The {kind} is now in order."
            note(request, the_portal(), said, now)
            tell(request, [request.supplier], "cleared", said.removesuffix("."), said, now, right=INSIDE)
    return set(unmet)


def advance(request: SwitchRequest, now: datetime) -> None:
    """Take every step that needs nobody's judgement."""
    unmet = _follow_the_utility(request, now)
    # Lacking information holds nothing up, unless it is the grid point, without which nothing can be settled.
    is_held = bool(unmet - {Kind.INFORMATION} if request.facility.grid_point_id else unmet)
    if request.status == State.FILED and request.assessed_at:
        move(request, Event.ASSESS, the_portal(), now, is_private=True)
    if request.status == State.ASSESSED and not is_held:
        move(request, Event.CLEAR, the_portal(), now, "Security and metering are confirmed.", is_private=True)
        if not deadlines.of(request, APPROVAL).open().exists():
            start_step(request, APPROVAL, now)
    elif request.status == State.READY and is_held:
        move(request, Event.REOPEN, the_portal(), now, is_private=True)
    if request.status != State.READY:
        deadlines.drop(request, APPROVAL, now=now)


def follow_facilities(*, facility_ids: Collection[int], now: datetime) -> None:
    waiting = Shortcoming.objects.filter(closed_at=None, request__facility__in=facility_ids).values("request")
    concerned = Q(status__in=OPEN, facility__in=facility_ids) | Q(pk__in=waiting)
    for request in SwitchRequest.objects.filter(concerned).order_by("id"):
        catch_up(request, now)
        advance(request, now)


def sweep(now: datetime) -> None:
    has_come = Q(status__in=IN_PROGRESS | {State.APPROVED}, effective_date__lte=market_date(now))
    due = SwitchRequest.objects.filter(has_come | Q(pk__in=_run_out(now).values("request"))).order_by("id")
    if due.exists():
        share_until_commit("registry")
        # Whoever holds a facility catches its request up, or else the next sweep does.
        sites = Facility.objects.filter(pk__in=due.values("facility"))
        free = list(sites.select_for_update(no_key=True, skip_locked=True).values_list("id", flat=True))
        for request in due.filter(facility__among=free):
            catch_up(request, now)
