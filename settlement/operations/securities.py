"""Posted security, and the average price on which additional security rests."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults
from core.market.time import BillingPeriod
from core.registers.changes import Changes
from core.registers.entries import distinct
from core.storage.locks import lock_until_commit
from registry.operations.directory import Directory
from settlement.models import AveragePrice, Security
from settlement.operations.contracts import BUYERS


@dataclass(frozen=True)
class SecurityEntry:
    participant: str
    reference: str
    date: date
    php: Decimal


@transaction.atomic
def record_securities(*, actor: Actor, entries: Sequence[SecurityEntry], now: datetime) -> Outcome:
    actor.require("securities.record")
    lock_until_commit("securities")
    faults, changes = Faults(), Changes(Security)
    directory = Directory(actor, faults)
    known = Security.objects.filter(reference__in=[entry.reference for entry in entries])
    stored = {(row.participant.code, row.reference): row for row in known.select_related("participant")}
    for index, entry in distinct(entries, faults, "participant", "reference"):
        if participant := directory.participant(index, "participant", entry.participant, BUYERS):
            earlier = stored.get((entry.participant, entry.reference))
            changes.put(index, earlier, **vars(entry) | {"participant": participant})
    faults.refuse()
    return changes.save(actor=actor, now=now)


@transaction.atomic
def enter_average_price(*, actor: Actor, period: BillingPeriod, price: Decimal, now: datetime) -> None:
    actor.require("securities.record")
    entered = AveragePrice.objects.create(period=str(period), price=price)
    audit.record(actor=actor, action="entered", subject=entered, now=now, details={"php_per_mwh": price})
