"""The operator's opening load of existing supply."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db import transaction

from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level, counted
from core.market.roles import SUPPLIERS, Role
from core.registers.entries import distinct
from core.storage.locks import lock_until_commit
from registry.models import SupplyPeriod
from registry.operations.certificates import Certificates
from registry.operations.directory import Directory
from registry.supply.terms import rewrite, term_of


@dataclass(frozen=True)
class RegistrationEntry:
    du: str
    account_number: str
    certificate_number: str
    supplier: str
    start_date: date
    member: str = ""
    end_date: date | None = None


def say_period(period: SupplyPeriod) -> str:
    end = f" to {period.end_date}" if period.end_date else ""
    return f"{period.supplier or period.member} from {period.start_date}{end}"


@transaction.atomic
def load_registrations(*, actor: Actor, entries: Sequence[RegistrationEntry], now: datetime) -> Outcome:
    """A row with the start and the parties of a stored period corrects its end. Any other overlap is a fault."""
    actor.require("registrations.load")
    lock_until_commit("registry")
    faults = Faults()
    certificates = Certificates([entry.certificate_number for entry in entries], faults)
    wanted = _wanted_periods(actor, entries, certificates, faults, now)
    standing = _standing_periods({period.facility_id for period in wanted.values()})
    added: dict[int, SupplyPeriod] = {}
    replaced = 0
    for index, period in wanted.items():
        earlier = standing[period.facility_id].get(period.start_date)
        if earlier and (earlier.supplier, earlier.member) != (period.supplier, period.member):
            faults.at(index, "start_date", _overlap(period, earlier))
        elif earlier is None or earlier.end_date != period.end_date:
            added[index] = standing[period.facility_id][period.start_date] = period
            if earlier:
                replaced += 1
    for index, period in added.items():
        for other in standing[period.facility_id].values():
            if _runs_into(period, other):
                faults.at(index, "start_date", _overlap(period, other))
    faults.refuse()

    certificates.save(actor, now)
    for period in added.values():
        if period.member and period.facility.customer_id is None:
            period.facility.customer = period.member
            period.facility.save(update_fields=["customer"])
    changed = {
        period.facility: [term_of(each) for _, each in sorted(standing[period.facility_id].items())]
        for period in added.values()
    }
    rewrite(actor=actor, wanted=changed, reason="Opening registrations were loaded", now=now)
    new, unchanged = len(added) - replaced, len(wanted) - len(added)
    said = f"{counted(new, 'registration')} added, {replaced:,} changed, {unchanged:,} unchanged."
    notes = [
        Finding(f"{say_period(period)}.", Level.NOTE, subject=str(period.facility), entry=index)
        for index, period in added.items()
    ]
    return Outcome(said, {"added": new, "changed": replaced, "unchanged": unchanged}, notes)


def _standing_periods(facility_ids: set[int]) -> dict[int, dict[date, SupplyPeriod]]:
    """By facility and first day."""
    found: dict[int, dict[date, SupplyPeriod]] = defaultdict(dict)
    stored = SupplyPeriod.objects.standing().filter(facility__in=facility_ids)
    for period in stored.select_related("supplier", "member"):
        found[period.facility_id][period.start_date] = period
    return found


def _runs_into(period: SupplyPeriod, other: SupplyPeriod) -> bool:
    first, second = sorted((period, other), key=lambda each: each.start_date)
    # Of two new rows, the later one is the fault.
    is_reported_here = other.pk is not None or second is period
    return other is not period and is_reported_here and (first.end_date or date.max) >= second.start_date


def _overlap(period: SupplyPeriod, other: SupplyPeriod) -> str:
    return f"This overlaps the supply of {period.facility} by {say_period(other)}. A facility has one supplier at a time."


def _wanted_periods(
    actor: Actor,
    entries: Sequence[RegistrationEntry],
    certificates: Certificates,
    faults: Faults,
    now: datetime,
) -> dict[int, SupplyPeriod]:
    directory = Directory(actor, faults)
    directory.load_facilities(entry.account_number for entry in entries)
    wanted = {}
    for index, entry in distinct(entries, faults, "du", "account_number", "start_date"):
        before = faults.count
        facility = directory.facility(index, directory.utility(index, entry.du), entry.account_number)
        supplier = directory.participant(index, "supplier", entry.supplier, SUPPLIERS)
        member = directory.participant(index, "member", entry.member, {Role.CC})
        if not entry.supplier and not entry.member:
            faults.at(index, "supplier", "Name the supplier, unless the customer is a Direct WESM Member.")
        if entry.end_date and entry.end_date < entry.start_date:
            cause = f"The last day, {entry.end_date}, is before the first, {entry.start_date}."
            faults.at(index, "end_date", cause)
        if facility is None:
            continue
        certificates.give(index, facility, entry.certificate_number)
        if faults.count == before:
            wanted[index] = SupplyPeriod(
                facility=facility,
                supplier=supplier,
                member=member,
                start_date=entry.start_date,
                end_date=entry.end_date,
                known_from=now,
            )
    return wanted
