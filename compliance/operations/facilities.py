"""Loading what describes a facility: certificates, contracts and standing offers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from compliance.cases import parties, steps
from compliance.models import Certificate, Contract, Resource, StandingOffer
from compliance.operations.loads import begin, loaded, resources_named, unmonitored
from compliance.rules.terms import OFFERED_AS
from compliance.rules.workflow import DUTIES
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults
from core.market.time import DISPATCH_INTERVALS
from core.notices.deadlines import Due
from core.registers.changes import Changes
from core.registers.entries import distinct

WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def _monitored(entries: Sequence["FacilityEntry | TermEntry"], faults: Faults) -> Mapping[str, Resource]:
    rows = Resource.objects.filter(name__in={entry.resource for entry in entries}, provider__isnull=False)
    found = {row.name: row for row in rows.select_related("provider")}
    for index, entry in enumerate(entries):
        if entry.resource not in found:
            said = f"{entry.resource} has no registered reserve capacity. Load that first."
            faults.at(index, "resource", said)
    return found


@dataclass(frozen=True)
class FacilityEntry:
    resource: str
    description: str
    interruptible_load: bool


@transaction.atomic
def describe_facilities(*, actor: Actor, entries: Sequence[FacilityEntry], now: datetime) -> Outcome:
    begin(actor, "reserves.load-market-data")
    faults = Faults()
    resources = _monitored(entries, faults)
    kept = list(distinct(entries, faults, "resource"))
    faults.refuse()
    changes = Changes(Resource)
    for index, entry in kept:
        stored = resources[entry.resource]
        description = entry.description or stored.description
        changes.put(index, stored, description=description, is_interruptible_load=entry.interruptible_load)
    return changes.save(actor=actor, now=now)


@dataclass(frozen=True)
class TermEntry:
    resource: str
    reserve_type: str
    start_date: date
    end_date: date
    reference: str
    mw: Decimal | None = None


def _load_terms(
    model: type[Certificate | Contract], entries: Sequence[TermEntry], key: Sequence[str], *more: str
) -> Changes[Certificate | Contract]:
    faults = Faults()
    resources = _monitored(entries, faults)
    kept = list(distinct(entries, faults, "resource", *key))
    for index, entry in kept:
        if entry.end_date < entry.start_date:
            faults.at(index, "end_date", "The last day is before the first.")
    faults.refuse()
    rows = model._default_manager.filter(resource__in=resources.values()).select_related("resource")
    stored = {(row.resource.name, *(getattr(row, name) for name in key)): row for row in rows}
    changes = Changes[Certificate | Contract](model)
    for index, entry in kept:
        values = {name: getattr(entry, name) for name in (*key, "end_date", *more)}
        identity = (entry.resource, *(values[name] for name in key))
        changes.put(index, stored.get(identity), resource=resources[entry.resource], **values)
    return changes


@transaction.atomic
def load_contracts(*, actor: Actor, entries: Sequence[TermEntry], now: datetime) -> Outcome:
    begin(actor, "reserves.load-system-data")
    changes = _load_terms(Contract, entries, ["reserve_type", "reference", "start_date"], "mw")
    return changes.save(actor=actor, now=now)


@transaction.atomic
def load_certificates(*, actor: Actor, entries: Sequence[TermEntry], now: datetime) -> Outcome:
    """3.2.4. The provider has until a certificate's last day to renew it."""
    begin(actor, "reserves.load-system-data")
    changes = _load_terms(Certificate, entries, ["reserve_type", "start_date"], "reference")
    outcome = changes.save(actor=actor, now=now)
    for _, certificate, _ in changes.updated:
        parties.release(certificate, now=now)
    rows = Certificate.objects.filter(resource__name__in={entry.resource for entry in entries})
    seen = set()
    for row in rows.select_related("resource__provider").order_by("-end_date"):
        if (row.resource_id, row.reserve_type) in seen:
            parties.done(row, "certificate", now=now)
        elif row.resource.provider:
            link = row.resource.get_absolute_url()
            steps.start(DUTIES["certificate"], row, now, due=Due.on(row.end_date), link=link)
        seen.add((row.resource_id, row.reserve_type))
    return outcome


@dataclass(frozen=True)
class StandingEntry:
    resource: str
    reserve_type: str
    start_date: date
    weekday: str
    first_interval: int | None
    last_interval: int | None
    mw: Decimal


@transaction.atomic
def load_standing_offers(*, actor: Actor, entries: Sequence[StandingEntry], now: datetime) -> Outcome:
    """4.1.3. A row replaces an earlier one for the same start and intervals."""
    begin(actor, "reserves.load-market-data")
    faults = Faults()
    resources = resources_named(entry.resource for entry in entries)
    key = ("resource", "reserve_type", "start_date", "weekday", "first_interval", "last_interval")
    rows = {}
    for index, entry in distinct(entries, faults, *key):
        first, last = entry.first_interval or 1, entry.last_interval or DISPATCH_INTERVALS
        if last < first:
            faults.at(index, "last_interval", "The last interval is before the first.")
        for product in OFFERED_AS[entry.reserve_type]:
            row = StandingOffer(
                resource=resources[entry.resource],
                product=product,
                start_date=entry.start_date,
                weekday=WEEKDAYS.index(entry.weekday) if entry.weekday else None,
                first_interval=first,
                last_interval=last,
                mw=entry.mw,
            )
            rows[_place(row)] = row
    faults.refuse()
    stored = StandingOffer.objects.filter(resource__in=resources.values())
    stored.filter(pk__in=[row.pk for row in stored if _place(row) in rows]).delete()
    StandingOffer.objects.bulk_create(rows.values(), 5000)
    return loaded(actor, len(rows), "standing offer", now, unmonitored(resources))


def _place(row: StandingOffer) -> tuple[object, ...]:
    return row.resource_id, row.product, row.start_date, row.weekday, row.first_interval, row.last_interval
