"""Everything that would stop a request, found before it is filed."""

from collections.abc import Collection, Mapping
from datetime import date
from enum import StrEnum
from typing import Self

from core.market.roles import SUPPLIERS
from core.market.time import DAY, market_date, say_date
from core.models import Organisation
from core.storage.batch import together
from core.storage.request_cache import once_a_request
from core.storage.rulebook import Rulebook
from metering.days.service import main_meters
from metering.models import Meter
from registry.models import Facility
from registry.operations.customers import lacking_columns
from registry.participants.eligibility import (
    not_a_member,
    why_it_cannot_meter,
    why_it_has_left,
    why_not_licensed,
)
from registry.rules import ledger
from registry.rules.supply import term_on
from registry.supply.ledgers import ledgers_of
from registry.supply.owners import Owners
from registry.supply.terms import supplier_on, terms
from switching.models import Attestation, SwitchRequest
from switching.rules.workflow import OPEN, State

Kind = Attestation.Kind
NOT_GIVEN = {
    "needed": "has not been asked for or uploaded",
    "asked": "is not signed yet",
    "refused": "was refused",
}


class Code(StrEnum):
    TOO_LATE = "too-late"
    SUPPLIER_NOT_LICENSED = "supplier-not-licensed"
    SUPPLIER_HAS_LEFT = "supplier-has-left"
    PROVIDER_NOT_LICENSED = "provider-not-licensed"
    NOT_A_MEMBER = "not-a-member"
    NO_CERTIFICATE = "no-certificate"
    REGISTRATION_CEASES = "registration-ceases"
    CERTIFICATE_REVOKED = "certificate-revoked"
    OUTSIDE_CONTRACT = "outside-contract"
    ALREADY_SUPPLIED = "already-supplied"
    LATER_CHANGE = "later-change"
    OPEN_REQUEST = "open-request"
    ATTESTATION_MISSING = "attestation-missing"
    ATTESTATION_REFUSED = "attestation-refused"
    FORM_INCOMPLETE = "form-incomplete"
    NO_METER = "no-meter"


class Obstacle(str):
    """Its words, with a code for programs."""

    code: Code

    def __new__(cls, code: Code, text: str, clause: str = "") -> Self:
        found = super().__new__(cls, f"{text.removesuffix('.')} ({clause})." if clause else text)
        found.code = code
        return found


def _meters(facility_ids: Collection[int], day: date) -> dict[int, Meter | None]:
    first = {pk: min(own).meter_id for pk, own in main_meters(day, day, facility_ids).items()}
    meters = Meter.objects.select_related("rmsp").in_bulk(first.values())
    return {pk: meters.get(first.get(pk, 0)) for pk in facility_ids}


def meter_on(facility: Facility, day: date) -> Meter | None:
    return together(_meters, facility.pk, day)


def _open_requests(facility_ids: Collection[int]) -> dict[int, SwitchRequest | None]:
    rows = SwitchRequest.objects.filter(facility__among=list(facility_ids), status__in=OPEN)
    return dict.fromkeys(facility_ids) | {row.facility_id: row for row in rows}


def open_request(facility: Facility) -> SwitchRequest | None:
    return together(_open_requests, facility.pk)


def asked_day(effective_date: date, today: date) -> date:
    """The day for which the registry is read. Past days would let a supplier find when a rival's supply began."""
    return max(effective_date, today + DAY)


def wanted_attestations(
    request: SwitchRequest, today: date | None = None
) -> dict[str, tuple[Organisation | None, str]]:
    """By kind: who must sign as things stand, and what. The incumbent's names no rival."""
    facility = request.facility
    supplier = request.supplier.name
    term = f"from {say_date(request.contract_start_date)} to {say_date(request.contract_end_date)}"
    account = f"account {facility}"
    buyer = "The customer" if request.member else supplier
    membership = ", as a Direct WESM Member" if request.member else ""
    contract = (
        f"The customer has a retail supply contract with {supplier} for {account}{membership}, {term}. It accepts that"
        " this supplier is told the additional security, from which its energy in the past year can be worked out."
    )
    wheeling = f"{buyer} has a valid wheeling service agreement that covers {account}."
    day = asked_day(request.effective_date, today or market_date(request.created_at))
    incumbent = supplier_on(facility, day - DAY) or facility.du
    return {
        Kind.CONTRACT: (Owners.load().on(facility, day), contract),
        Kind.WHEELING: (facility.du, wheeling),
        Kind.METERING: (request.rmsp, f"{buyer} has a metering services agreement that covers {account}."),
        Kind.BALANCE: (incumbent, f"The customer has no outstanding balance for {account}."),
    }


def too_late(effective_date: date, filed: date) -> list[Obstacle]:
    rulebook = Rulebook.load()
    earliest = rulebook.switch_dates(filed).earliest_effective_date
    days = rulebook.on(filed).count("switch.notice")
    if effective_date >= earliest:
        return []
    said = (
        f"Too late for {say_date(effective_date)}: a switch needs {days} working days' notice (Retail Rules 3.2.2.1)."
        f" The earliest date is {say_date(earliest)}."
    )
    return [Obstacle(Code.TOO_LATE, said)]


@once_a_request
def _unfit(supplier: Organisation, today: date, effective: date) -> list[Obstacle]:
    unlicensed = why_not_licensed(supplier, SUPPLIERS, today) or why_not_licensed(
        supplier, SUPPLIERS, effective
    )
    has_left = why_it_has_left(supplier, today) or why_it_has_left(supplier, effective)
    by_code = {Code.SUPPLIER_NOT_LICENSED: unlicensed, Code.SUPPLIER_HAS_LEFT: has_left}
    return [Obstacle(code, text, "Retail Rules 2.4.1") for code, own in by_code.items() for text in own]


def _standing(request: SwitchRequest, today: date) -> list[Obstacle]:
    facility, effective = request.facility, request.effective_date
    day = asked_day(effective, today)
    found = list(_unfit(request.supplier, today, effective))

    def stop(code: Code, clause: str, *texts: str) -> None:
        found.extend(Obstacle(code, text, clause and f"Retail Rules {clause}") for text in texts)

    stop(Code.PROVIDER_NOT_LICENSED, "2.4.3", *why_it_cannot_meter(request.rmsp, facility, today))
    if request.member:
        stop(Code.NOT_A_MEMBER, "2.2.3", *not_a_member(request.member, effective))
    if not facility.certificate_number:
        said = "The ERC has confirmed no certificate of contestability for the facility."
        stop(Code.NO_CERTIFICATE, "2.2.1", said)
    if facility.ceased_date and facility.ceased_date <= day:
        said = f"The facility's registration ceases on {say_date(facility.ceased_date)}."
        stop(Code.REGISTRATION_CEASES, "3.2.3.4", said)
    entries = together(ledgers_of, facility.pk)
    if ending := ledger.ending_on(ledger.of_kind(entries, ledger.Kind.REVOCATION), day):
        stop(
            Code.CERTIFICATE_REVOKED,
            "2.2.1",
            f"Its certificate is revoked from {say_date(ending.start_date)}.",
        )
    if not request.contract_start_date <= effective <= request.contract_end_date:
        stop(
            Code.OUTSIDE_CONTRACT, "3.2.2.1(a)", f"The contract's term does not cover {say_date(effective)}."
        )
    present = term_on(terms(facility), day)
    if present and (present.supplier_id, present.member_id) == (request.supplier_id, request.member_id):
        stop(
            Code.ALREADY_SUPPLIED,
            "",
            f"{request.supplier.name} already supplies the facility on those terms.",
        )
    elif any(entry.start_date >= day for entry in ledger.of_kind(entries, *ledger.BEGINNINGS)):
        stop(
            Code.LATER_CHANGE,
            "",
            "Another change of supplier is already registered for that date or a later one.",
        )
    return found


def standing_obstacles(request: SwitchRequest, today: date) -> list[Obstacle]:
    """What must hold both at filing and at approval, and that no other request is open."""
    found, other = _standing(request, today), open_request(request.facility)
    if other is None or other.pk == request.pk or other.status not in OPEN:
        return found
    if other.status == State.APPROVED and other.effective_date <= today:
        return found
    # One answer for every date, so that trying dates does not find a rival's.
    said = "The facility has another open switch request, and can have only one."
    return [each for each in found if each.code != Code.LATER_CHANGE] + [Obstacle(Code.OPEN_REQUEST, said)]


def before_signatures(request: SwitchRequest, today: date) -> list[Obstacle]:
    """The request need not be stored."""
    return too_late(request.effective_date, today) + standing_obstacles(request, today)


def obstacles(
    request: SwitchRequest, today: date, given: Mapping[str, Attestation] | None = None
) -> list[Obstacle]:
    found = before_signatures(request, today)
    if given is None:
        given = {
            row.kind: row for row in request.attestations.filter(is_current=True).select_related("party")
        }
    for kind, (party, _) in wanted_attestations(request, today).items():
        row = given[kind]
        if not row.is_given:
            code = Code.ATTESTATION_REFUSED if row.refusal else Code.ATTESTATION_MISSING
            said = f"The attestation “{row}” {NOT_GIVEN[row.status]}."
            found.append(Obstacle(code, said, "Retail Rules 3.2.2.1"))
        elif row.party not in (party, None):
            said = f"The attestation “{row}” is now needed from another party. Ask for it again."
            found.append(Obstacle(Code.ATTESTATION_MISSING, said))
    return found


def delays(request: SwitchRequest, today: date | None = None) -> list[Obstacle]:
    """What does not stop the filing, but will be asked of the utility."""
    found = []
    if lacking := lacking_columns(request.facility):
        said = f"The utility will be asked for what its form lacks: {lacking}."
        found.append(Obstacle(Code.FORM_INCOMPLETE, said))
    day = asked_day(request.effective_date, today or market_date(request.created_at))
    if meter_on(request.facility, day) is None:
        said = (
            "No metering installation is registered for that date. Approval will wait for one, so the date may "
            "have to move."
        )
        found.append(Obstacle(Code.NO_METER, said))
    return found
