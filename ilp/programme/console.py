"""What the administrator's console knows: the MW committed, and who else could be called."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db.models import Q, QuerySet

from core.market.calendar import Calendar
from core.market.time import DAY, end_of, market_date, start_of
from core.storage.prepared import prepared
from core.storage.rulebook import Rulebook
from ilp.measurement.dropped_load import twin_activated
from ilp.models import Activation, Agreement, Call, Event, Site
from ilp.papers.wording import say_number
from ilp.programme.facilities import is_supplied_during
from ilp.rules import protocol
from ilp.rules.baseline import shape_on
from ilp.rules.energy import AN_HOUR, Span, counted_intervals, days_of, minutes_within, overlap

# Reaches every billing month that an activation can touch.
AROUND = timedelta(days=32)
SHORT_NOTICE = "The notice is shorter than the protocol's."


@dataclass(frozen=True)
class Tally:
    committed: Decimal
    awaited: Decimal
    short: Decimal


def tally(activation: Activation, now: datetime) -> Tally:
    calls = activation.calls.all()
    is_over = activation.is_over(now)
    if is_over:
        sure = [call for call in calls if call.instructed_at and call.is_standing]
    else:
        sure = [call for call in calls if call.is_able(now)]
    committed = sum((call.mw for call in sure), Decimal(0))
    awaited = sum((call.mw for call in calls if call.is_awaited(now)), Decimal(0))
    return Tally(committed, awaited, max(activation.mw_needed - committed - awaited, Decimal(0)))


@dataclass(frozen=True)
class Candidate:
    site: Site
    minutes_used: int
    # Why it cannot be called at all.
    bar: str
    # Why its schedule does not fit. It may still be asked.
    objection: str
    # Why, although its schedule fits, the customer may choose.
    choice: str
    is_beyond_hours: bool
    is_proposed: bool = False

    @property
    def hours_used(self) -> Decimal:
        return round(Decimal(self.minutes_used) / 60, 2)

    @property
    def advice(self) -> str:
        if self.bar or self.objection:
            return "unavailable" if self.bar else "may be asked"
        return "call" if self.is_proposed else "in reserve"

    @property
    def why_optional(self) -> str:
        return f"{self.objection} {self.choice}".strip()


@prepared
def _activated(*, administrator: int, since: datetime) -> QuerySet[Event]:
    events = Event.objects.filter(kind=Event.Kind.ACTIVATION, withdrawn_at=None, end_at__gt=since)
    return events.filter(site__agreement__administrator=administrator).select_related("site")


@prepared
def _called_elsewhere(*, administrator: int, activation: int, now: datetime) -> QuerySet[Call]:
    calls = Call.objects.filter(
        activation__administrator=administrator, instructed_at=None, activation__end_at__gt=now
    )
    return calls.exclude(activation=activation).select_related("site", "activation")


def _engagements(activation: Activation, now: datetime) -> list[tuple[Site, Span]]:
    """The time that the administrator's facilities have given, or have been asked for in other activations."""
    events = _activated(administrator=activation.administrator_id, since=activation.start_at - AROUND)
    calls = _called_elsewhere(administrator=activation.administrator_id, activation=activation.pk, now=now)
    given = [(event.site, event.span) for event in events]
    return given + [(call.site, call.activation.span) for call in calls if call.is_open(now)]


@prepared
def _uncalled(*, administrator: int, grid: str, activation: int, since: date) -> QuerySet[Site]:
    return (
        Site.objects.filter(agreement__administrator=administrator, agreement__grid=grid)
        .exclude(pk__in=Call.objects.filter(activation=activation).values("site"))
        .filter(Q(agreement__end_date=None) | Q(agreement__end_date__gte=since))
        .select_related("agreement")
        .prefetch_related("agreement__suspensions", "baselines")
        .order_by("code")
    )


def _months(agreement: Agreement, span: Span) -> list[Span]:
    bounds = map(agreement.billing_month, sorted({*map(agreement.period_of, days_of(span))}))
    return [(start_of(first), end_of(last)) for first, last in bounds]


def _bar(site: Site, span: Span, own: list[Span], calendar: Calendar) -> str:
    if (status := site.status_during(span)) != "in force":
        return f"Its agreement is {status}."
    if not is_supplied_during(site, span):
        return "Its agreement's supplier does not supply it then."
    if twin_activated(site, span):
        return "It is activated under another code then."
    if site.available_mw is None:
        return "It has declared no available load."
    for day in days_of(span):
        baseline = site.baseline_on(day)
        hours = {at // AN_HOUR + 1 for at in counted_intervals(day, [span], [])}
        if baseline is None or not hours <= shape_on(baseline.shapes, day, calendar).keys():
            return "It has no agreed baseline for that time."
    return "It is in another activation then." if any(overlap(span, other) for other in own) else ""


def _why_beyond_hours(agreement: Agreement, spans: list[Span], months: list[Span]) -> str:
    agreed = agreement.monthly_hours
    if agreed is None:
        return "No monthly hours are agreed."
    is_beyond = any(minutes_within(spans, month) > agreed * 60 for month in months)
    return f"It goes beyond the {say_number(agreed)} h agreed for the month." if is_beyond else ""


def candidates(activation: Activation, now: datetime) -> list[Candidate]:
    """The grid's facilities that have not been called, those proposed first."""
    if activation.is_over(now):
        return []
    span = (max(activation.start_at, now), activation.end_at)
    rulebook = Rulebook.load()
    of_site: dict[int, list[Span]] = defaultdict(list)
    of_agreement: dict[int, list[Span]] = defaultdict(list)
    for site, engaged in _engagements(activation, now):
        of_site[site.pk].append(engaged)
        of_agreement[site.agreement_id].append(engaged)
    sites = _uncalled(
        administrator=activation.administrator_id,
        grid=activation.alert.grid,
        activation=activation.pk,
        since=market_date(now) - DAY,
    )
    is_late = now >= protocol.confirmation_due(activation.start_at, rulebook.on(market_date(now)))
    found = []
    for site in sites:
        months, used = _months(site.agreement, span), of_agreement[site.agreement_id]
        beyond = _why_beyond_hours(site.agreement, [*used, span], months)
        choice = f"{beyond} {SHORT_NOTICE}".strip() if is_late else beyond
        bar = _bar(site, span, of_site[site.pk], rulebook.calendar)
        objection = site.schedule.objection(span, now)
        found.append(Candidate(site, minutes_within(used, months[0]), bar, objection, choice, bool(beyond)))
    return _with_proposal(found, tally(activation, now).short)


def _with_proposal(found: list[Candidate], mw_short: Decimal) -> list[Candidate]:
    offers = [
        protocol.Offer(each.site.code, each.site.available_mw, each.minutes_used, each.is_beyond_hours)
        for each in found
        if each.site.available_mw and not each.bar and not each.objection
    ]
    chosen = protocol.whom_to_call(offers, mw_short)
    found = [replace(each, is_proposed=each.site.code in chosen) for each in found]
    return sorted(found, key=lambda each: (not each.is_proposed, bool(each.bar), bool(each.objection)))
