"""Reads and writes the entries that supply follows from. Callers that write hold the lock named "registry"."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields
from datetime import datetime

from django.db.models import Q, QuerySet

from core.accounts import audit
from core.accounts.actor import Actor
from registry.models import Facility, SupplyEntry, SupplyPeriod
from registry.rules.ledger import Entry, Kind, defaults_in, of_kind, registration, replay, terms_in
from registry.supply import signals
from registry.supply.messages import tell_parties
from registry.supply.terms import rewrite, terms_of

_AFTER_KIND = [field.name for field in fields(Entry)][1:]


def _read(rows: QuerySet[SupplyEntry]) -> dict[int | None, dict[Entry, int]]:
    """By facility, each entry with its row's id."""
    found: dict[int | None, dict[Entry, int]] = defaultdict(dict)
    for pk, facility, kind, *rest in rows.order_by("id").values_list("pk", "facility", "kind", *_AFTER_KIND):
        found[facility][Entry(Kind(kind), *rest)] = pk
    return found


def market_entries() -> list[Entry]:
    """The defaults and mergers of whole suppliers."""
    return list(_read(SupplyEntry.objects.standing().filter(facility=None))[None])


def ledgers_of(facility_ids: Collection[int]) -> dict[int, list[Entry]]:
    stored = _read(SupplyEntry.objects.standing().filter(facility__among=list(facility_ids)))
    plain = terms_of([pk for pk in facility_ids if pk not in stored])
    return {pk: list(map(registration, plain[pk]) if pk in plain else stored[pk]) for pk in facility_ids}


def ledger(facility: Facility) -> list[Entry]:
    return ledgers_of([facility.pk])[facility.pk]


def struck_out(facility_ids: Collection[int]) -> Mapping[int | None, Collection[Entry]]:
    """By facility, the entries that no longer stand."""
    return _read(SupplyEntry.objects.exclude(known_until=None).filter(facility__among=list(facility_ids)))


def record(
    *,
    actor: Actor,
    ledgers: Mapping[Facility, Sequence[Entry]],
    reason: str,
    now: datetime,
    tells: bool = False,
) -> None:
    """Make these the facilities' entries, and their supply what follows. `tells` sends word to the parties."""
    market = market_entries()
    stored = _read(SupplyEntry.objects.standing().filter(facility__among=[row.pk for row in ledgers]))
    supply = {facility: replay([*entries, *market]) for facility, entries in ledgers.items()}
    wanted = {facility: terms_in(stretches) for facility, stretches in supply.items()}
    # Most facilities have only registrations, which their supply periods already say.
    needed: dict[int | None, Sequence[Entry]] = {
        facility.pk: entries
        for facility, entries in ledgers.items()
        if facility.pk in stored or set(entries) != set(map(registration, wanted[facility]))
    }
    _store(needed, stored, now)
    for facility in (facility for facility in ledgers if facility.pk in needed):
        _note_closure(facility, ledgers[facility], actor, now)
    if tells:
        tell_parties(wanted, reason, now)
    rewrite(actor=actor, wanted=wanted, reason=reason, now=now)
    defaults = {facility.pk: defaults_in(stretches) for facility, stretches in supply.items()}
    signals.supply_recorded.send(SupplyEntry, actor=actor, defaults=defaults, now=now)


def put(
    *, actor: Actor, facility: Facility, source: str, entry: Entry | None, reason: str, now: datetime
) -> None:
    """Make this a case's entry for a facility, in place of any that it has."""
    entries = _replaced(ledger(facility), source, entry)
    record(actor=actor, ledgers={facility: entries}, reason=reason, now=now)


def put_for_supplier(
    *, actor: Actor, source: str, entry: Entry | None, reason: str, now: datetime, tells: bool = False
) -> int:
    """Likewise for a default or a merger. Returns how many facilities it touches."""
    stored = _read(SupplyEntry.objects.standing().filter(facility=None))
    before = list(stored[None])
    after = _replaced(before, source, entry)
    suppliers = {each.supplier_id for each in (*before, *after) if each.source == source}
    supplied = SupplyPeriod.objects.standing().filter(supplier__in=suppliers).values("facility")
    with_entries = SupplyEntry.objects.exclude(facility=None).values("facility")
    rows = Facility.objects.filter(Q(pk__in=supplied) | Q(pk__in=with_entries))
    facilities = list(rows.select_related("du", "customer").order_by("id"))
    own = ledgers_of([facility.pk for facility in facilities])
    touched = {
        row: own[row.pk]
        for row in facilities
        if replay([*own[row.pk], *before]) != replay([*own[row.pk], *after])
    }
    _store({None: after}, stored, now)
    record(actor=actor, ledgers=touched, reason=reason, now=now, tells=tells)
    return len(touched)


def _replaced(entries: Sequence[Entry], source: str, entry: Entry | None) -> list[Entry]:
    others = [each for each in entries if each.source != source]
    return [*others, entry] if entry else others


def _store(
    wanted: Mapping[int | None, Sequence[Entry]],
    stored: Mapping[int | None, Mapping[Entry, int]],
    now: datetime,
) -> None:
    gone = [
        pk for key, own in wanted.items() for entry, pk in stored.get(key, {}).items() if entry not in own
    ]
    SupplyEntry.objects.filter(pk__in=gone).update(known_until=now)
    added = [
        SupplyEntry(facility_id=key, known_from=now, **vars(entry))
        for key, own in wanted.items()
        for entry in own
        if entry not in stored.get(key, {})
    ]
    SupplyEntry.objects.bulk_create(added, batch_size=2000)


def _note_closure(facility: Facility, entries: Sequence[Entry], actor: Actor, now: datetime) -> None:
    day = next((entry.start_date for entry in of_kind(entries, Kind.CLOSURE)), None)
    if day != facility.ceased_date:
        facility.ceased_date = day
        facility.save(update_fields=["ceased_date"])
        action, details = ("ceased", {"from": day}) if day else ("struck out the closure of", {})
        audit.record(actor=actor, action=action, subject=facility, now=now, details=details)
