"""Recording activations that were instructed outside the console, and load dropping."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from decimal import Decimal

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level
from core.market.time import DISPATCH_MINUTES, market_date
from core.models import Organisation
from core.registers.changes import Changes
from core.registers.entries import distinct
from ilp.models import Event, Programme, Site
from ilp.operations.compensation import refresh_after
from ilp.operations.sites import OwnSites
from ilp.operations.supply import follow_supply
from ilp.papers.wording import say_span
from ilp.programme.messages import OTHERS, inform
from ilp.programme.parties import OutOfTurn, Party, begin, is_operator, require_party
from ilp.rules.energy import is_on_a_mark

# Anything longer is a mistyped date.
LONGEST = timedelta(days=31)


@dataclass(frozen=True)
class EventEntry:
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
    if (status := site.status_during((entry.start_at, entry.end_at))) != "in force":
        return "from", f"The agreement of {site} was {status} then (ILP Agreement 11)."
    others = Event.objects.filter(site__meter=site.meter_id, kind=entry.kind, withdrawn_at=None)
    others = others.exclude(site=site)
    if site.meter_id and others.filter(start_at__lt=entry.end_at, end_at__gt=entry.start_at).exists():
        return "from", f"{site.meter} was then activated under another agreement."
    # The operator loads history, whose manifestation is not in the portal.
    if not is_operator(actor) and entry.end_at > now:
        return (
            "to",
            "This has not ended. Call the customer from the console, so that the protocol's clocks run.",
        )
    if not is_operator(actor) and not has_manifested(site.agreement.administrator, entry.start_at):
        return "from", "No manifestation was filed with the ERC by then (ILP Rules, Article VII, section 1)."
    return None


@transaction.atomic
def enter_events(*, actor: Actor, entries: Sequence[EventEntry], now: datetime) -> Outcome:
    """A row with a stored event's facility, kind and start corrects it."""
    begin(actor, "ilp.administer")
    follow_supply(now)
    faults = Faults()
    sites = OwnSites(actor, (entry.facility for entry in entries), faults)
    rows = Event.objects.filter(site__in=sites.by_code.values(), withdrawn_at=None)
    stored = {(row.site_id, row.kind, row.start_at): row for row in rows}
    latest: dict[tuple[int, str, datetime], tuple[int, EventEntry, Site]] = {}
    for index, entry in distinct(entries, faults, "facility", "kind", "start_at", "end_at"):
        if site := sites.find(index, entry.facility):
            key = (site.pk, entry.kind, entry.start_at)
            if fault := _fault(actor, entry, site, now):
                faults.at(index, *fault)
            elif key not in latest or latest[key][1].end_at < entry.end_at:
                latest[key] = index, entry, site
    faults.refuse()
    changes = Changes(Event)
    warnings, replaced = [], []
    for key, (index, entry, site) in latest.items():
        if before := stored.get(key):
            replaced.append(Event(site=site, start_at=before.start_at, end_at=before.end_at))
        given = {name: value for name, value in asdict(entry).items() if value not in (None, "")}
        del given["facility"]
        changes.put(index, before, site=site, **given)
        if not is_on_a_mark(entry.start_at) or not is_on_a_mark(entry.end_at):
            said = f"Only {DISPATCH_MINUTES}-minute intervals that are wholly instructed, with no load dropping, count."
            warnings.append(Finding(said, Level.WARNING, entry=index))
    outcome = changes.save(actor=actor, now=now)
    events = [event for _, event, _ in [*changes.added, *changes.updated]]
    for event in events:
        is_drop = event.kind == Event.Kind.LOAD_DROP
        said = "Load dropping is never compensated (ILP Rules, Article III, section 5)." if is_drop else ""
        _tell(event, f"{event.get_kind_display()}: {event}", f"{event.cause} {said}".strip(), now)
    refresh_after([*replaced, *events], now)
    outcome.findings[:0] = warnings
    return outcome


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
def record_remaining_load(*, actor: Actor, event: Event, remaining_kw: Decimal, now: datetime) -> None:
    _begin(actor, event, now)
    if event.site.meter_id or event.kind != Event.Kind.ACTIVATION:
        raise OutOfTurn("This is only for the activation of a facility on a profile basis.")
    event.remaining_kw = remaining_kw
    event.save()
    action = "recorded the remaining load of"
    audit.record(actor=actor, action=action, subject=event, now=now, details={"kw": remaining_kw})
    refresh_after([event], now)


@transaction.atomic
def withdraw(*, actor: Actor, event: Event, reason: str, now: datetime) -> None:
    _begin(actor, event, now)
    event.withdrawn_at = now
    event.save()
    audit.record(actor=actor, action="withdrew", subject=event, now=now, details={"reason": reason})
    _tell(event, f"Withdrawn: {event}", reason, now)
    refresh_after([event], now)
