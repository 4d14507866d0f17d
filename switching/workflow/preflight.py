"""Everything that would stop a request, found before it is filed."""

from datetime import date

from core.market.roles import SUPPLIERS
from core.market.time import DAY, say_date
from core.models import Organisation
from core.storage.rulebook import Rulebook
from metering.queries import main_meters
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


def wanted_attestations(request: SwitchRequest) -> dict[str, tuple[Organisation | None, str]]:
    """By kind: who must sign as things stand, and what. The incumbent's names no rival."""
    facility = request.facility
    supplier = request.supplier.name
    term = f"from {say_date(request.contract_start_date)} to {say_date(request.contract_end_date)}"
    account = f"account {facility}"
    buyer = "The customer" if request.member else supplier
    membership = ", as a Direct WESM Member" if request.member else ""
    contract = f"The customer has a retail supply contract with {supplier} for {account}{membership}, {term}."
    wheeling = f"{buyer} has a valid wheeling service agreement that covers {account}."
    incumbent = supplier_on(facility, request.effective_date - DAY) or facility.du
    return {
        Kind.CONTRACT: (Owners.load().on(facility, request.effective_date), contract),
        Kind.WHEELING: (facility.du, wheeling),
        Kind.METERING: (request.rmsp, f"{buyer} has a metering services agreement that covers {account}."),
        Kind.BALANCE: (incumbent, f"The customer has no outstanding balance for {account}."),
    }


def too_late(effective_date: date, filed: date) -> list[str]:
    rulebook = Rulebook.load()
    earliest = rulebook.switch_dates(filed).earliest_effective_date
    days = rulebook.on(filed).count("switch.notice")
    if effective_date >= earliest:
        return []
    return [
        f"Too late for {say_date(effective_date)}: a switch needs {days} working days' notice (Retail Rules 3.2.2.1)."
        f" The earliest date is {say_date(earliest)}."
    ]


def _cited(reasons: list[str], clause: str) -> list[str]:
    return [f"{reason.removesuffix('.')} ({clause})." for reason in reasons]


def standing_obstacles(request: SwitchRequest, today: date) -> list[str]:
    """What must hold both at filing and at approval."""
    facility = request.facility
    effective = request.effective_date
    found = []
    unlicensed = why_not_licensed(request.supplier, SUPPLIERS, today) or why_not_licensed(
        request.supplier, SUPPLIERS, effective
    )
    found += _cited(unlicensed, "Retail Rules 2.4.1")
    has_left = why_it_has_left(request.supplier, today) or why_it_has_left(request.supplier, effective)
    found += _cited(has_left, "Retail Rules 2.4.1")
    found += _cited(why_it_cannot_meter(request.rmsp, facility, today), "Retail Rules 2.4.3")
    found += _cited(not_a_member(request.member, effective) if request.member else [], "Retail Rules 2.2.3")
    if not facility.certificate_number:
        found.append(
            "The ERC has confirmed no certificate of contestability for the facility (Retail Rules 2.2.1)."
        )
    if facility.ceased_date and facility.ceased_date <= effective:
        found.append(
            f"The facility's registration ceases on {say_date(facility.ceased_date)} (Retail Rules 3.2.3.4)."
        )
    entries = ledgers_of([facility.pk])[facility.pk]
    if ending := ledger.ending_on(ledger.of_kind(entries, ledger.Kind.REVOCATION), effective):
        found.append(f"Its certificate is revoked from {say_date(ending.start_date)} (Retail Rules 2.2.1).")
    if not request.contract_start_date <= effective <= request.contract_end_date:
        found.append(f"The contract's term does not cover {say_date(effective)} (Retail Rules 3.2.2.1(a)).")
    present = term_on(terms(facility), effective)
    if present and (present.supplier_id, present.member_id) == (request.supplier_id, request.member_id):
        found.append(f"{request.supplier.name} already supplies the facility on those terms.")
    elif any(entry.start_date >= effective for entry in ledger.of_kind(entries, *ledger.BEGINNINGS)):
        found.append("Another change of supplier is already registered for that date or a later one.")
    return found


def obstacles(request: SwitchRequest, today: date) -> list[str]:
    found = too_late(request.effective_date, today) + standing_obstacles(request, today)
    others = SwitchRequest.objects.filter(facility=request.facility, status__in=OPEN).exclude(pk=request.pk)
    if others.exclude(status=State.APPROVED, effective_date__lte=today).exists():
        found.append("The facility has another open switch request, and can have only one.")
    given = {row.kind: row for row in request.attestations.filter(is_current=True).select_related("party")}
    for kind, (party, _) in wanted_attestations(request).items():
        row = given[kind]
        if not row.is_given:
            found.append(f"The attestation “{row}” {NOT_GIVEN[row.status]} (Retail Rules 3.2.2.1).")
        elif row.party not in (party, None):
            found.append(f"The attestation “{row}” is now needed from another party. Ask for it again.")
    return found


def delays(request: SwitchRequest) -> list[str]:
    """What does not stop the filing, but will be asked of the utility."""
    found = []
    if lacking := lacking_columns(request.facility):
        found.append(f"The utility will be asked for what its form lacks: {lacking}.")
    if not main_meters(request.facility, request.effective_date).exists():
        found.append(
            "No metering installation is registered for that date. Approval will wait for one, so the date may "
            "have to move."
        )
    return found
