"""Recording activations that were instructed outside the console, and load dropping."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level
from core.market.time import DISPATCH_MINUTES, market_date
from core.models import Organisation
from core.registers.changes import IF_WRONG, Changes
from core.registers.entries import distinct
from ilp.measurement.dropped_load import twin_activated
from ilp.models import Event, Programme, Site
from ilp.operations.compensation import months_of
from ilp.operations.corrections import Correctable, with_payments_moved
from ilp.operations.faults import wrong
from ilp.operations.sites import OwnSites
from ilp.operations.supply import follow_supply
from ilp.papers.wording import say_moment, say_number, say_span
from ilp.programme.facilities import is_supplied_during
from ilp.programme.messages import OTHERS, inform
from ilp.programme.parties import OutOfTurn, Party, begin, is_operator, require_party
from ilp.rules.energy import is_on_a_mark

# Anything longer is a mistyped date.
LONGEST = timedelta(days=31)
STORED = ("start_at", "end_at", "kind", "cause", "remaining_kw")
STAYS_WITHDRAWN = "This event was withdrawn, and stays so. If it did happen, say why in correction_reason."


@dataclass(frozen=True)
class EventEntry(Correctable):
    facility: str
    start_at: datetime
    end_at: datetime
    kind: str
    cause: str
    remaining_kw: Decimal | None


def has_manifested(administrator: Organisation, moment: datetime) -> bool:
    return Programme.objects.filter(
        administrator=administrator, manifested_date__lte=market_date(moment)
    ).exists()


def _fault(actor: Actor, entry: EventEntry, site: Site, now: datetime) -> tuple[str, str] | None:
    if not timedelta() < entry.end_at - entry.start_at <= LONGEST:
        return "to", f"The end must be after the start, by at most {LONGEST.days} days."
    if entry.remaining_kw is not None and site.meter_id:
        return "remaining_kw", f"{site} has an interval meter, whose readings count."
    if entry.kind == Event.Kind.LOAD_DROP:
        return None
    span = entry.start_at, entry.end_at
    # It did happen, and the registry may be what is wrong. Its payment is held.
    is_held = not is_supplied_during(site, span)
    status = site.agreement.status_during(span, despite_supply=True) if is_held else site.status_during(span)
    if status != "in force":
        return "from", f"The agreement of {site} was {status} then (ILP Agreement 11)."
    if twin_activated(site, span):
        return "from", f"The facility of {site.meter} was then activated under another code."
    # The operator loads history, whose manifestation is not in the portal.
    if not is_operator(actor) and entry.end_at > now:
        return (
            "to",
            "This has not ended. Call the customer from the console, so that the protocol's clocks run.",
        )
    if not is_operator(actor) and not has_manifested(site.agreement.administrator, entry.start_at):
        return "from", "No manifestation was filed with the ERC by then (ILP Rules, Article VII, section 1)."
    return None


def why_held(event: Event) -> list[str]:
    is_paid = event.kind == Event.Kind.ACTIVATION and not event.withdrawn_at
    if is_paid and not is_supplied_during(event.site, event.span):
        said = f"{event.site.agreement.supplier} did not supply the facility then, so the month's payment is held"
        return [f"{said} (ILP Agreement 11.3)."]
    return []


def _warnings(event: Event) -> list[str]:
    if is_on_a_mark(event.start_at) and is_on_a_mark(event.end_at):
        return why_held(event)
    said = (
        f"Only {DISPATCH_MINUTES}-minute intervals that are wholly instructed, with no load dropping, count."
    )
    return [said, *why_held(event)]


@transaction.atomic
def enter_events(*, actor: Actor, entries: Sequence[EventEntry], now: datetime) -> Outcome:
    """A row with a stored event's facility, kind and start is that event."""
    begin(actor, "ilp.administer")
    follow_supply(now)
    faults, warnings = Faults(), []
    sites = OwnSites(actor, (entry.facility for entry in entries), faults)
    rows = Event.objects.filter(site__in=sites.by_code.values())
    stored = {(row.site_id, row.kind, row.start_at): row for row in rows if not row.withdrawn_at}
    withdrawn = {(row.site_id, row.kind, *row.span) for row in rows if row.withdrawn_at}
    latest: dict[tuple[int, str, datetime], tuple[int, EventEntry, Site]] = {}
    for index, entry in distinct(entries, faults, "facility", "kind", "start_at", "end_at"):
        if site := sites.find(index, entry.facility):
            key = (site.pk, entry.kind, entry.start_at)
            is_standing = key in stored and stored[key].end_at == entry.end_at
            if (*key, entry.end_at) in withdrawn and not is_standing and not entry.correction_reason:
                warnings.append(Finding(STAYS_WITHDRAWN, Level.WARNING, entry=index))
            elif fault := _fault(actor, entry, site, now):
                faults.at(index, *fault)
            elif key not in latest or latest[key][1].end_at < entry.end_at:
                latest[key] = index, entry, site
    changes = Changes(
        Event,
        guarded={"end_at": "to", "remaining_kw": "remaining_kw"},
        wording={"end_at": say_moment, "remaining_kw": say_number},
    )
    replaced = []
    for key, (index, entry, site) in latest.items():
        if (before := stored.get(key)) and before.end_at != entry.end_at:
            replaced.append(Event(site=site, start_at=before.start_at, end_at=before.end_at))
        given = {name: value for name in STORED if (value := getattr(entry, name)) not in (None, "")}
        event = changes.amend(index, before, entry, faults, market_date(now), site=site, **given)
        warnings += [Finding(said, Level.WARNING, entry=index) for said in _warnings(event)]
    faults.refuse()
    outcome = changes.save(actor=actor, now=now)
    events = [event for _, event, _ in [*changes.added, *changes.updated]]
    for event in events:
        is_drop = event.kind == Event.Kind.LOAD_DROP
        said = "Load dropping is never compensated (ILP Rules, Article III, section 5)." if is_drop else ""
        _tell(event, f"{event.get_kind_display()}: {event}", f"{event.cause} {said}".strip(), now)
    outcome.findings[:0] = warnings
    return with_payments_moved(outcome, months_of([*replaced, *events]), now)


def _tell(event: Event, title: str, body: str, now: datetime) -> None:
    body = body or f"The administrator has recorded {say_span(event.span)} as instructed."
    inform(event, OTHERS, f"ilp.event.{event.kind}", title, body, now)


def _begin(actor: Actor, event: Event, now: datetime) -> None:
    begin(actor, "ilp.administer", event)
    require_party(actor, event.site.agreement, Party.ADMINISTRATOR)
    if event.withdrawn_at:
        raise OutOfTurn("This event has been withdrawn.")
    if event.kind == Event.Kind.ACTIVATION and now < event.end_at:
        raise OutOfTurn("The activation has not ended.", remedy="To stop it, stand it down from the console.")


@transaction.atomic
def record_remaining_load(
    *, actor: Actor, event: Event, remaining_kw: Decimal, correction_reason: str = "", now: datetime
) -> Outcome:
    _begin(actor, event, now)
    if event.site.meter_id or event.kind != Event.Kind.ACTIVATION:
        raise OutOfTurn("This is only for the activation of a facility on a profile basis.")
    if event.remaining_kw is not None and event.remaining_kw != remaining_kw and not correction_reason:
        raise wrong("remaining_kw", f"The record has {say_number(event.remaining_kw)}. {IF_WRONG}")
    event.remaining_kw = remaining_kw
    event.save()
    action = "recorded the remaining load of"
    details = {"kw": remaining_kw, "reason": correction_reason}
    audit.record(actor=actor, action=action, subject=event, now=now, details=details)
    return with_payments_moved(Outcome("The load is recorded."), months_of([event]), now)


@transaction.atomic
def withdraw(*, actor: Actor, event: Event, reason: str, now: datetime) -> Outcome:
    _begin(actor, event, now)
    event.withdrawn_at = now
    event.save()
    audit.record(actor=actor, action="withdrew", subject=event, now=now, details={"reason": reason})
    _tell(event, f"Withdrawn: {event}", reason, now)
    return with_payments_moved(Outcome("The event is withdrawn."), months_of([event]), now)
