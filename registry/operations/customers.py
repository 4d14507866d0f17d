"""The utility's customer information form (Retail Rules 2.3.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db import transaction

from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level, counted
from core.market.roles import Role
from core.market.time import market_date
from core.registers.changes import Changes
from core.registers.entries import distinct
from core.storage.locks import lock_until_commit
from registry.models import Facility, GridPoint
from registry.operations.accounts import correct_accounts, corrected_accounts
from registry.operations.certificates import ask_for_confirmation
from registry.operations.directory import Directory
from registry.supply import portfolio, signals

GUARDED = {"grid_point": "grid_sein", "customer": "customer"}
NOT_FIELDS = ("grid_sein", "validated_on", "change_date", "correction_reason", "wrong_account_number")
COLUMN_OF = {"grid_point": "grid_sein", "validated_date": "validated_on"}


@dataclass(frozen=True)
class CustomerEntry:
    du: str
    account_number: str
    customer_name: str = ""
    billing_address: str = ""
    service_address: str = ""
    telephone: str = ""
    email: str = ""
    meter_number: str = ""
    meter_specification: str = ""
    grid_sein: str = ""
    validated_on: date | None = None
    customer: str = ""
    change_date: date | None = None
    correction_reason: str = ""
    wrong_account_number: str = ""


def lacking_columns(facility: Facility) -> str:
    return ", ".join(COLUMN_OF.get(item, item) for item in facility.lacking)


@transaction.atomic
def file_customers(*, actor: Actor, entries: Sequence[CustomerEntry], now: datetime) -> Outcome:
    """A form with blanks is stored as incomplete. In a later form, a blank keeps what is stored."""
    actor.require("customers.file")
    lock_until_commit("registry")
    faults, changes = Faults(), Changes(Facility, guarded=GUARDED)
    warnings = []
    renumbered = correct_accounts(actor, entries, faults, now)
    mistyped = corrected_accounts()
    directory = Directory(actor, faults)
    directory.load_facilities(entry.account_number for entry in entries)
    points = {point.sein: point for point in GridPoint.objects.all()}
    for index, entry in distinct(entries, faults, "du", "account_number"):
        du = directory.utility(index, entry.du)
        if du is None:
            continue
        stored = directory.facilities.get((du.code, entry.account_number))
        point = points.get(entry.grid_sein)
        if stored is None and not entry.correction_reason and (du.pk, entry.account_number) in mistyped:
            said = (
                f"This number was corrected to {mistyped[du.pk, entry.account_number]}."
                " If it is now another customer's, say so in correction_reason."
            )
            faults.at(index, "account_number", said)
        elif stored is None and not directory.is_mangled(index, du, entry.account_number):
            if alike := directory.accounts(du).alike(entry.account_number):
                said = f"Account {entry.account_number} was filed as a new customer, beside {' and '.join(alike)}."
                warnings.append(Finding(said, Level.WARNING, column="account_number", entry=index))
            directory.accounts(du).add(entry.account_number)
        if entry.grid_sein and (point is None or point.du_id != du.pk):
            faults.at(index, "grid_sein", f"{du} has no grid point {entry.grid_sein}.")
        if entry.validated_on and entry.validated_on > market_date(now):
            faults.at(index, "validated_on", f"{entry.validated_on} is in the future.")
        given = {name: value for name, value in vars(entry).items() if name not in NOT_FIELDS} | {
            "du": du,
            "grid_point": point,
            "validated_date": entry.validated_on,
            "customer": directory.participant(index, "customer", entry.customer, {Role.CC}),
        }
        values = {name: value for name, value in given.items() if value}
        facility = changes.amend(index, stored, entry, faults, market_date(now), **values)
        if stored is None:
            facility.filed_at, facility.was_filed_complete = now, not facility.lacking
        if lacking := lacking_columns(facility):
            said = f"Stored as incomplete: it lacks {lacking} (Retail Rules 2.3.1.1)."
            warnings.append(Finding(said, Level.WARNING, subject=str(facility), entry=index))
    faults.refuse()
    outcome = changes.save(actor=actor, now=now)
    ask_for_confirmation([facility for _, facility, _ in changes.added], now)
    signals.facilities_changed.send(Facility, facility_ids=[row.pk for _, row, _ in changes.updated], now=now)
    portfolio.tell_of_forms([row for _, row, _ in changes.updated], now)
    if changes.touched:
        where = {
            "from_date": min(changes.touched.values()),
            "facility_ids": [row.pk for row in changes.touched],
        }
        signals.supply_changed.send(Facility, reason="A customer's form was amended", now=now, **where)
    if renumbered:
        outcome.summary += f" {counted(len(renumbered), 'account number')} corrected."
    outcome.findings[:0] = warnings
    outcome.review["names"] = {str(row): row.customer_name for _, row, _ in changes.updated}
    return outcome
