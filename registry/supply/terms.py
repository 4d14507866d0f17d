"""Reads and rewrites facilities' supply. Callers that write hold the lock named "registry", or share it
and lock the facility.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime
from functools import partial

from core.accounts import audit
from core.accounts.actor import Actor
from core.models import Organisation
from core.storage.batch import together
from core.storage.request_cache import once_a_request
from registry.models import Facility, SupplyPeriod
from registry.rules.supply import Term, first_difference, term_on
from registry.supply import portfolio, signals


def term_of(period: SupplyPeriod) -> Term:
    return Term(period.start_date, period.end_date, period.supplier_id, period.member_id)


def terms_of(facility_ids: Collection[int]) -> dict[int, list[Term]]:
    terms: dict[int, list[Term]] = {pk: [] for pk in facility_ids}
    for period in SupplyPeriod.objects.standing().filter(facility__in=facility_ids).order_by("start_date"):
        terms[period.facility_id].append(term_of(period))
    return terms


def terms(facility: Facility) -> list[Term]:
    return together(terms_of, facility.pk)


@once_a_request
def _participant(pk: int) -> Organisation:
    return Organisation.objects.get(pk=pk)


def supplier_on(facility: Facility, day: date) -> Organisation | None:
    term = term_on(terms(facility), day)
    return _participant(term.supplier_id) if term and term.supplier_id else None


def rewrite(*, actor: Actor, wanted: Mapping[Facility, Sequence[Term]], reason: str, now: datetime) -> None:
    """Make these the facilities' terms. What they replace stays on record, with the time until which it was known."""
    periods = SupplyPeriod.objects.standing().filter(facility__in=wanted)
    stored = {(period.facility_id, term_of(period)): period.pk for period in periods}
    before = terms_of([facility.pk for facility in wanted])
    kept = {(facility.pk, term) for facility, own in wanted.items() for term in own}
    superseded = [pk for key, pk in stored.items() if key not in kept]
    SupplyPeriod.objects.filter(pk__in=superseded).update(known_until=now)
    added = [
        SupplyPeriod(facility=facility, known_from=now, **vars(term))
        for facility, own in wanted.items()
        for term in own
        if (facility.pk, term) not in stored
    ]
    SupplyPeriod.objects.bulk_create(added, batch_size=2000)

    differences = {facility: first_difference(before[facility.pk], own) for facility, own in wanted.items()}
    changes = {facility: day for facility, day in differences.items() if day}
    entry = partial(audit.entry, actor=actor, action="changed supply", now=now)
    entries = [entry(subject=row, details={"from": day, "reason": reason}) for row, day in changes.items()]
    audit.record_all(entries)
    portfolio.tell(portfolio.changes_by_party(before, wanted), "supply", now)
    if changes:
        ids, first = [facility.pk for facility in changes], min(changes.values())
        signals.supply_changed.send(SupplyPeriod, from_date=first, reason=reason, now=now, facility_ids=ids)
