"""Certificates of contestability (Retail Rules 2.2), which the ERC confirms."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, counted
from core.market.roles import Role
from core.models import AuditEntry, Deadline
from core.notices import deadlines
from core.registers.changes import Changes
from core.registers.entries import distinct
from core.storage.locks import lock_until_commit
from registry.forms import NEEDS_REASON
from registry.models import Facility, TransmissionCustomer
from registry.operations.directory import Directory
from registry.operations.revocations import Revocations
from registry.rules.registrations import IF_WRONG

CONFIRMATION = "certificate.confirmation"
CLAUSE = "Retail Registration Manual II.3.2.2"


@dataclass(frozen=True)
class CertificateEntry:
    du: str
    account_number: str
    certificate_number: str = ""
    # Why the customer is not certified.
    refusal: str = ""
    change_date: date | None = None
    strike_out: bool | None = None
    correction_reason: str = ""


@dataclass(frozen=True)
class TransmissionEntry:
    certificate_number: str
    customer_name: str
    service_address: str
    region: str


def ask_for_confirmation(facilities: Sequence[Facility], now: datetime) -> None:
    if not facilities:
        return
    due = deadlines.in_working_days("registry.certificate_confirmation", now)
    regulators = notices.holders_of(Role.ERC)
    tasks = {Actor.operator().organisation: "Have the ERC confirm the certificate"}
    tasks |= dict.fromkeys(regulators, "Confirm the certificate")
    Deadline.objects.bulk_create(
        (
            deadlines.planned(
                kind=CONFIRMATION,
                subject=facility,
                organisation=party,
                right="certificates.confirm",
                task=task,
                about=facility.title,
                clause=CLAUSE,
                due=due,
                now=now,
            )
            for facility in facilities
            for party, task in tasks.items()
        ),
        batch_size=2000,
    )
    notices.notify(
        to=regulators,
        right="certificates.confirm",
        kind="certificate.asked",
        subject=facilities[0],
        title=f"{counted(len(facilities), 'new customer')} to confirm",
        body=f"Please confirm whether each has a certificate of contestability ({CLAUSE}).",
        link="/customers/?certificate=awaited",
        now=now,
    )


class Certificates:
    """Gives facilities their certificates: one certificate is one facility (2.2.4)."""

    def __init__(self, numbers: Collection[str], faults: Faults) -> None:
        self._faults = faults
        holders = Facility.objects.filter(certificate_number__in=set(numbers) - {""})
        self._holders = {row.certificate_number: row for row in holders}
        self._on_the_grid = set(TransmissionCustomer.objects.values_list("certificate_number", flat=True))
        self.given: list[Facility] = []
        # Each with the number that it had, and the reason.
        self.corrected: dict[Facility, tuple[str, str]] = {}
        self._excused: set[Facility] = set()

    def correct(self, facility: Facility, number: str, reason: str) -> None:
        """Let it take this number in place of its own. Called before any `give`, so that two can be swapped."""
        self._excused.add(facility)
        if facility.certificate_number not in ("", number):
            self.corrected[facility] = facility.certificate_number, reason
            self._holders.pop(facility.certificate_number, None)
            facility.certificate_number = ""

    def _was_withdrawn(self, facility: Facility, number: str) -> bool:
        if facility.certificate_number or not facility.certificate_refusal or facility in self._excused:
            return False
        return AuditEntry.objects.filter(
            subject_key=audit.key_of(facility), details__wrong_number=number
        ).exists()

    def give(self, entry: int, facility: Facility, number: str) -> None:
        if facility.certificate_number not in ("", number):
            cause = f"{facility} has the certificate {facility.certificate_number}. {IF_WRONG}"
        elif self._was_withdrawn(facility, number):
            cause = "This certificate was struck out. If it was true after all, say why in correction_reason."
        elif number in self._on_the_grid:
            cause = (
                "This customer is on the transmission grid, and does not switch here (Retail Rules 1.3.3)."
            )
        elif (holder := self._holders.setdefault(number, facility)) != facility:
            cause = f"This is the certificate of {holder}. One certificate is one facility."
        else:
            if not facility.certificate_number:
                self.given.append(facility)
                if facility not in self.corrected:
                    facility.certificate_refusal = ""
            facility.certificate_number = number
            return
        self._faults.at(entry, "certificate_number", cause)

    def save(self, actor: Actor, now: datetime) -> None:
        Facility.objects.filter(pk__in=[row.pk for row in self.corrected]).update(certificate_number="")
        Facility.objects.bulk_update(self.given, ["certificate_number"], 500)
        given = Facility.objects.filter(pk__in=[row.pk for row in self.given])
        # A revocation outlives a correction of the number.
        given.exclude(pk__in=[row.pk for row in self.corrected]).update(
            certificate_answered_at=now, certificate_refusal=""
        )
        deadlines.meet_all(self.given, CONFIRMATION, now=now)
        entry = partial(audit.entry, actor=actor, action="confirmed certificate", now=now)
        entries = [entry(subject=row, details={"number": row.certificate_number}) for row in self.given]
        entries += [
            entry(
                action="struck out the certificate of",
                subject=row,
                details={"wrong_number": old, "reason": why},
            )
            for row, (old, why) in self.corrected.items()
        ]
        audit.record_all(entries)


@transaction.atomic
def confirm_certificates(*, actor: Actor, entries: Sequence[CertificateEntry], now: datetime) -> Outcome:
    """The ERC's answer, given by the ERC or recorded by the CRB."""
    actor.require("certificates.confirm")
    lock_until_commit("registry")
    faults, refused = Faults(), Changes(Facility)
    directory = Directory(actor, faults)
    certificates = Certificates([entry.certificate_number for entry in entries], faults)
    directory.load_facilities(entry.account_number for entry in entries)
    revocations = Revocations(faults)
    named = []
    for index, entry in distinct(entries, faults, "du", "account_number"):
        du = directory.participant(index, "du", entry.du, {Role.DU})
        facility = directory.facility(index, du, entry.account_number)
        if entry.strike_out and not entry.correction_reason:
            faults.at(index, "correction_reason", NEEDS_REASON)
        elif not entry.strike_out and bool(entry.certificate_number) == bool(entry.refusal):
            cause = "Give the certificate's number, or else the reason why there is none."
            faults.at(index, "certificate_number", cause)
        elif facility and entry.strike_out:
            revocations.strike_out(index, facility, entry.change_date)
        elif facility and entry.refusal and entry.change_date:
            revocations.revoke(index, facility, entry.change_date, entry.refusal, entry.correction_reason)
        elif facility:
            named.append((index, facility, entry))
            if entry.change_date and revocations.lift(index, facility, entry.change_date):
                certificates.correct(
                    facility, entry.certificate_number, f"Certified from {entry.change_date}."
                )
            elif entry.correction_reason:
                certificates.correct(facility, entry.certificate_number, entry.correction_reason)
    for index, facility, entry in named:
        if entry.certificate_number:
            certificates.give(index, facility, entry.certificate_number)
        elif cause := _why_not_refused(facility):
            faults.at(index, "refusal", cause)
        else:
            refused.put(index, facility, certificate_refusal=entry.refusal, certificate_answered_at=now)
    faults.refuse()
    certificates.save(actor, now)
    refused.save(actor=actor, now=now)
    revocations.save(actor, now)
    uncertified = [facility for _, facility, _ in refused.updated]
    deadlines.meet_all(uncertified, CONFIRMATION, now=now)
    _tell_utilities(list(dict.fromkeys([*certificates.given, *uncertified, *revocations.changed])), now)
    said = f"{counted(len(certificates.given), 'certificate')} confirmed, {len(uncertified):,} not certified."
    if revocations.changed:
        said += f" {counted(len(revocations.changed), 'revocation')} recorded or changed."
    return Outcome(said, {"confirmed": len(certificates.given), "refused": len(uncertified)})


def _why_not_refused(facility: Facility) -> str:
    if facility.certificate_number:
        has = f"{facility} has the certificate {facility.certificate_number}."
        return f"{has} If that is revoked, give the first day in change_date. {IF_WRONG}"
    if facility.supply_periods.filter(known_until=None).exists():
        return f"{facility} has supply on record, which needs a certificate. Have that struck out first."
    return ""


def _answer(facility: Facility) -> str:
    if facility.certificate_refusal and facility.certificate_number:
        return f"{facility.certificate_number}. {facility.certificate_refusal}"
    return facility.certificate_number or f"not certified. {facility.certificate_refusal}"


def _tell_utilities(answered: Sequence[Facility], now: datetime) -> None:
    for du in {facility.du for facility in answered}:
        own = [facility for facility in answered if facility.du == du]
        lines = [f"{row.account_number}: {_answer(row)}" for row in own]
        notices.notify(
            to=[du],
            right="customers.file",
            kind="certificate.answered",
            subject=own[0],
            title=f"The ERC has answered for {counted(len(own), 'customer')}",
            body="\n".join(lines),
            link="/customers/",
            now=now,
        )


@transaction.atomic
def list_transmission_customers(
    *, actor: Actor, entries: Sequence[TransmissionEntry], now: datetime
) -> Outcome:
    actor.require("certificates.confirm")
    lock_until_commit("registry")
    faults, changes = Faults(), Changes(TransmissionCustomer)
    stored = {row.certificate_number: row for row in TransmissionCustomer.objects.all()}
    taken = Facility.objects.filter(certificate_number__in=[entry.certificate_number for entry in entries])
    holders = {facility.certificate_number: facility for facility in taken}
    for index, entry in distinct(entries, faults, "certificate_number"):
        if holder := holders.get(entry.certificate_number):
            faults.at(index, "certificate_number", f"This is the certificate of {holder}.")
        changes.put(index, stored.get(entry.certificate_number), **vars(entry))
    faults.refuse()
    return changes.save(actor=actor, now=now)
