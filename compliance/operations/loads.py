"""What every load of reserve data shares."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime

from django.db import transaction

from compliance.cases import parties
from compliance.cases.refusals import wrong
from compliance.models import Resource, TradingDay
from core.accounts import audit
from core.accounts.actor import Actor
from core.forms import CodeField
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level, counted
from core.market.time import DAY, market_date, say_dates
from core.storage.locks import lock_until_commit
from core.tables.cells import clean_code

NAMES_SHOWN = 10


def begin(actor: Actor, right: str) -> None:
    actor.require(right)
    lock_until_commit("reserve data")


def resources_named(names: Iterable[str]) -> dict[str, Resource]:
    """Those that the portal does not know are kept, without a provider."""
    wanted = set(names)
    Resource.objects.bulk_create([Resource(name=name) for name in sorted(wanted)], ignore_conflicts=True)
    return {row.name: row for row in Resource.objects.filter(name__in=wanted).select_related("provider")}


def monitored_names() -> set[str]:
    return set(Resource.objects.filter(provider__isnull=False).values_list("name", flat=True))


def foreign_names(names: Iterable[str], monitored: set[str]) -> set[str]:
    """Those of things that are not monitored, such as substations. Before any facility is, only a name can tell."""
    codes = {name: clean_code(name) for name in names}
    return {
        name
        for name, code in codes.items()
        if code and code not in monitored and (monitored or not CodeField.PATTERN.fullmatch(code))
    }


def unmonitored(resources: Mapping[str, Resource]) -> list[Finding]:
    """A warning, since a misspelt name would otherwise pass for another company's unit."""
    names = sorted(name for name, resource in resources.items() if resource.provider_id is None)
    if not names:
        return []
    listed = ", ".join(names[:NAMES_SHOWN]) + (", ..." if len(names) > NAMES_SHOWN else "")
    said = f"Kept, but not monitored, as no reserve capacity is registered: {listed}."
    return [Finding(said, Level.WARNING, subject=counted(len(names), "resource"))]


def note_received(kind: str, dates: Iterable[date], now: datetime) -> None:
    days = set(dates)
    TradingDay.objects.bulk_create([TradingDay(date=day) for day in sorted(days)], ignore_conflicts=True)
    TradingDay.objects.filter(date__in=days).update(**{f"{kind}_at": now})
    for day in TradingDay.objects.filter(date__in=days, was_opened=True):
        parties.done(day, kind, now=now)


def loaded(actor: Actor, number: int, noun: str, now: datetime, findings: Iterable[Finding] = ()) -> Outcome:
    audit.record(actor=actor, action="loaded", subject=counted(number, noun), now=now)
    return Outcome(f"{counted(number, noun)} loaded.", {"rows": number}, list(findings))


@transaction.atomic
def report_nothing(*, actor: Actor, date: date, kinds: list[str], now: datetime) -> None:
    """5.2.1: a day with no instructions or no outages has no rows by which to tell that it was reported."""
    begin(actor, "reserves.load-system-data")
    if date >= market_date(now):
        raise wrong("date", "The day has not ended yet.")
    for kind in kinds:
        note_received(kind, [date], now)
    audit.record(actor=actor, action=f"reported no {' or '.join(kinds)}", subject=str(date), now=now)


@transaction.atomic
def confirm_offers(*, actor: Actor, first_date: date, last_date: date, now: datetime) -> Outcome:
    """6.1.2: only then may a flag that rests on an absent offer enter a notice."""
    begin(actor, "reserves.enforce")
    if last_date >= market_date(now):
        raise wrong("last_date", f"Offers are complete only up to {market_date(now) - DAY}.")
    days = TradingDay.objects.filter(date__range=(first_date, last_date), offers_at__isnull=False)
    dates = list(days.order_by("date").values_list("date", flat=True))
    if not dates:
        raise wrong("first_date", "No offers are loaded for these days.")
    days.filter(offers_confirmed_at=None).update(offers_confirmed_at=now)
    audit.record(actor=actor, action="confirmed the offers as complete", subject=say_dates(dates), now=now)
    return Outcome(f"The offers of {say_dates(dates)} are confirmed as complete.")
