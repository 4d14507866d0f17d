"""Registered capacities. The market's daily list ends one by leaving it out."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from django.db import transaction

from compliance.cases.refusals import wrong
from compliance.models import Capacity, Resource
from compliance.operations.loads import begin, loaded, note_received, resources_named
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level
from core.market.roles import OPERATOR_CODE, Role
from core.market.time import say_date
from core.models import Organisation
from core.registers.entries import distinct, other_row
from core.storage.locks import lock_until_commit

Source = Capacity.Source


@dataclass(frozen=True)
class CapacityEntry:
    trading_day_id: date
    tp_name: str
    resource_name: str
    product_type: str
    max_capacity: Decimal


@transaction.atomic
def load_capacities(
    *,
    actor: Actor,
    entries: Sequence[CapacityEntry],
    now: datetime,
    listing: Literal["", "list", "whole list"] = "",
) -> Outcome:
    """Registers the providers and resources that are not yet known. Single entries are no `listing`."""
    begin(actor, "reserves.load-market-data")
    kept = _checked(entries)
    providers = _providers({entry.tp_name for entry in kept}, actor, now)
    resources = resources_named(entry.resource_name for entry in kept)
    rows = [
        Capacity(
            resource=resources[entry.resource_name],
            provider=providers[entry.tp_name],
            product=entry.product_type,
            start_date=entry.trading_day_id,
            mw=entry.max_capacity,
        )
        for entry in kept
    ]
    _store(rows)
    stored = Capacity.objects.filter(resource__in=resources.values())
    latest = stored.order_by("resource", "-start_date", "-id")
    owned = [Resource(pk=row.resource_id, provider_id=row.provider_id) for row in latest.distinct("resource")]
    Resource.objects.bulk_update(owned, ["provider"], batch_size=500)
    findings = _omissions(rows, actor, now, is_whole=listing == "whole list") if listing else []
    return loaded(actor, len(rows), "capacity row", now, findings)


def _checked(entries: Sequence[CapacityEntry]) -> list[CapacityEntry]:
    faults = Faults()
    kept = []
    owners: dict[tuple[str, date], int] = {}
    for index, entry in distinct(entries, faults, "trading_day_id", "resource_name", "product_type"):
        first = owners.setdefault((entry.resource_name, entry.trading_day_id), index)
        owner = entries[first].tp_name
        if owner != entry.tp_name:
            where = other_row(entries, index, first)
            faults.at(index, "tp_name", f"On {where}, {entry.resource_name} is {owner}'s on that day.")
        elif owner == OPERATOR_CODE:
            faults.at(index, "tp_name", f"{OPERATOR_CODE} is the portal's operator, and provides no reserve.")
        kept.append(entry)
    faults.refuse()
    return kept


def _providers(codes: set[str], actor: Actor, now: datetime) -> dict[str, Organisation]:
    lock_until_commit("registry")
    providers = {row.code: row for row in Organisation.objects.filter(code__in=codes)}
    for code in sorted(codes):
        provider = providers.setdefault(code, Organisation(code=code, name=code, roles=[]))
        if not provider.holds(Role.ASP):
            provider.roles = [*provider.roles, Role.ASP.value]
            provider.save()
            audit.record(actor=actor, action="registered as a reserve provider", subject=provider, now=now)
    return providers


def _store(rows: Sequence[Capacity]) -> None:
    key, values = ["resource", "product", "start_date"], ["provider", "mw", "source"]
    Capacity.objects.bulk_create(rows, 5000, update_conflicts=True, update_fields=values, unique_fields=key)


def _omissions(rows: Sequence[Capacity], actor: Actor, now: datetime, *, is_whole: bool) -> list[Finding]:
    """One for each registration that a day's list leaves out. A list that is not whole may come in parts."""
    listed = defaultdict(set)
    for row in rows:
        listed[row.start_date].add((row.resource_id, row.product))
    note_received("capacity", listed, now)
    findings: dict[tuple[int, str], Finding] = {}
    for day in sorted(listed):
        for row in Capacity.objects.all().on(day).filter(mw__gt=0).select_related("resource"):
            key = (row.resource_id, row.product)
            if key in listed[day] or not (is_whole or (row.start_date < day and row.source == Source.LIST)):
                continue
            said = f"The list of {say_date(day)} leaves out its {row.product} registration"
            if is_whole:
                _restate(row, day, Source.ENDED, "It left the whole list.", actor, now)
                said += ", which ends."
            else:
                said += (
                    ". Its offer flags enter no notice until an officer decides on the facility's page,"
                    " or the file is sent again as the whole list (--whole-list)."
                )
            findings.setdefault(key, Finding(said, Level.WARNING, subject=row.resource.name))
    return list(findings.values())


def _restate(row: Capacity, day: date, source: str, reason: str, actor: Actor, now: datetime) -> None:
    mw = Decimal(0) if source == Source.ENDED else row.mw
    same = {"resource": row.resource, "provider_id": row.provider_id, "product": row.product}
    _store([Capacity(**same, start_date=day, mw=mw, source=source)])
    details = {"product": row.product, "from": day, "reason": reason}
    audit.record(
        actor=actor, action=f"{source} a registration", subject=row.resource, now=now, details=details
    )


@transaction.atomic
def decide_omission(
    *, actor: Actor, resource: Resource, product: str, date: date, has_ended: bool, reason: str, now: datetime
) -> Outcome:
    """A later decision for the same day takes its place."""
    begin(actor, "reserves.decide-registration")
    rows = resource.capacities.filter(product=product, start_date__lte=date)
    rows = rows.exclude(start_date=date, source__in=[Source.ENDED, Source.UPHELD])
    row = rows.order_by("start_date").last()
    if row is None or not row.mw:
        raise wrong("product", f"{resource} had no {product} registration before {say_date(date)}.")
    if row.start_date == date:
        raise wrong("date", f"The list of {say_date(date)} has this registration.")
    _restate(row, date, Source.ENDED if has_ended else Source.UPHELD, reason, actor, now)
    said = "ends" if has_ended else "stands"
    return Outcome(f"The registration {said} from {say_date(date)}. The next flagging shows what changes.")
