"""Certificates of contestability (Retail Rules 2.2), which the ERC confirms."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, counted
from core.market.roles import Role
from core.models import Deadline
from core.notices import deadlines
from core.registers.changes import Changes
from core.registers.entries import distinct
from core.storage.locks import lock_until_commit
from registry.models import Facility, TransmissionCustomer
from registry.operations.directory import Directory

CONFIRMATION = "certificate.confirmation"
CLAUSE = "Retail Registration Manual II.3.2.2"


@dataclass(frozen=True)
class CertificateEntry:
    du: str
    account_number: str
    certificate_number: str = ""
    # Why the customer is not certified.
    refusal: str = ""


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

    def give(self, entry: int, facility: Facility, number: str) -> None:
        if facility.certificate_number not in ("", number):
            cause = f"{facility} has the certificate {facility.certificate_number}."
        elif number in self._on_the_grid:
            cause = (
                "This customer is on the transmission grid, and does not switch here (Retail Rules 1.3.3)."
            )
        elif (holder := self._holders.setdefault(number, facility)) != facility:
            cause = f"This is the certificate of {holder}. One certificate is one facility."
        else:
            if not facility.certificate_number:
                self.given.append(facility)
            facility.certificate_number = number
            return
        self._faults.at(entry, "certificate_number", cause)

    def save(self, actor: Actor, now: datetime) -> None:
        Facility.objects.bulk_update(self.given, ["certificate_number"], 500)
        given = Facility.objects.filter(pk__in=[row.pk for row in self.given])
        given.update(certificate_answered_at=now, certificate_refusal="")
        deadlines.meet_all(self.given, CONFIRMATION, now=now)
        entry = partial(audit.entry, actor=actor, action="confirmed certificate", now=now)
        entries = [entry(subject=row, details={"number": row.certificate_number}) for row in self.given]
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
    for index, entry in distinct(entries, faults, "du", "account_number"):
        du = directory.participant(index, "du", entry.du, {Role.DU})
        facility = directory.facility(index, du, entry.account_number)
        if bool(entry.certificate_number) == bool(entry.refusal):
            cause = "Give the certificate's number, or else the reason why there is none."
            faults.at(index, "certificate_number", cause)
        elif facility and entry.certificate_number:
            certificates.give(index, facility, entry.certificate_number)
        elif facility and facility.certificate_number:
            faults.at(index, "refusal", f"{facility} has the certificate {facility.certificate_number}.")
        elif facility:
            refused.put(index, facility, certificate_refusal=entry.refusal, certificate_answered_at=now)
    faults.refuse()
    certificates.save(actor, now)
    refused.save(actor=actor, now=now)
    uncertified = [facility for _, facility, _ in refused.updated]
    deadlines.meet_all(uncertified, CONFIRMATION, now=now)
    _tell_utilities(certificates.given + uncertified, now)
    said = f"{counted(len(certificates.given), 'certificate')} confirmed, {len(uncertified):,} not certified."
    return Outcome(said, {"confirmed": len(certificates.given), "refused": len(uncertified)})


def _tell_utilities(answered: Sequence[Facility], now: datetime) -> None:
    for du in {facility.du for facility in answered}:
        own = [facility for facility in answered if facility.du == du]
        lines = [
            f"{row.account_number}: {row.certificate_number or 'not certified. ' + row.certificate_refusal}"
            for row in own
        ]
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
