"""In what capacity an actor stands to a case."""

from datetime import date, datetime
from typing import TypeVar

from django.db.models import Model

from core.accounts.actor import Actor
from core.forms import today
from core.market.refusals import BadInput, Faults, Finding, NotAllowed
from core.market.roles import METERING_PROVIDERS, SUPPLIERS, Role
from core.market.time import DAY, market_date
from core.models import Arm, Deadline, Organisation
from core.notices import Recipient
from registry.models import Facility
from registry.operations.directory import Directory
from registry.supply.owners import Owners
from registry.supply.terms import supplier_on
from switching.models import Attestation, Shortcoming, SwitchRequest
from switching.rules.workflow import SWITCH, Owner

Found = TypeVar("Found")
UTILITY, CUSTOMER = frozenset({Role.DU}), frozenset({Role.CC})


def found_or_refused(found: Found | None, faults: Faults, field: str) -> Found:
    """What a form named, unless the form has a fault."""
    faults.refuse()
    if found is None:
        said = "An argument is missing or wrong."
        raise BadInput(said, findings=[Finding("This is needed.", subject=field)])
    return found


def facility_named(actor: Actor, du: str, account_number: str) -> Facility:
    faults = Faults()
    directory = Directory(actor, faults)
    directory.load_facilities([account_number])
    facility = directory.facility(0, directory.participant(0, "du", du, {Role.DU}), account_number)
    return found_or_refused(facility, faults, "account_number")


def is_supplier(actor: Actor, supplier: Organisation | None) -> bool:
    """A utility may also supply, and its wires people are then not the supplier."""
    return actor.acts_as(supplier, *SUPPLIERS)


def is_customer(actor: Actor, facility: Facility, day: date | None = None) -> bool:
    """The owner on a day, by default today."""
    return (
        actor.holds(Role.CC) and actor.organisation.pk == Owners.load().tenure(facility, day or today()).value
    )


def contacts_since(facility: Facility, begun_at: datetime, now: datetime) -> list[Organisation | str]:
    """Of the owner whose case began then."""
    return Owners.load().contacts(facility, market_date(begun_at), market_date(now))


def customer_of(request: SwitchRequest) -> Organisation | None:
    """The owner whose contract it is, who need not own the site any longer."""
    owners, facility = Owners.load(), request.facility
    if facility.pk not in owners.timelines:
        return facility.customer
    contract = request.attestations.filter(kind=Attestation.Kind.CONTRACT, is_current=True).first()
    if contract and contract.party:
        return contract.party
    drafted = market_date(request.created_at)
    is_one_tenure = owners.tenure(facility, drafted) == owners.tenure(facility, request.effective_date)
    return owners.on(facility, drafted) if is_one_tenure else None


def is_its_customer(actor: Actor, request: SwitchRequest) -> bool:
    return actor.holds(Role.CC) and actor.organisation == customer_of(request)


def contacts_of(request: SwitchRequest) -> list[Organisation | str]:
    if customer := customer_of(request):
        return [customer]
    facility, owners = request.facility, Owners.load()
    is_present = owners.tenure(facility, market_date(request.created_at)) == owners.tenure(facility, today())
    return [facility.email] if is_present and owners.on(facility, today()) is None else []


def is_utility(actor: Actor, facility: Facility) -> bool:
    return actor.organisation.pk == facility.du_id and actor.holds(Role.DU)


def is_inside(actor: Actor, request: SwitchRequest) -> bool:
    """Whether the actor may know the contract, the projections and the security."""
    return actor.is_staff or is_supplier(actor, request.supplier) or is_its_customer(actor, request)


def owes(actor: Actor, deadline: Deadline) -> bool:
    return deadline.organisation_id == actor.organisation.pk and actor.reads(deadline.right, deadline.roles)


def must_answer(actor: Actor, shortcoming: Shortcoming) -> bool:
    """The utility gives no answer: its shortcomings clear when the form or the meter is in order."""
    return owes(actor, shortcoming.deadline) and not shortcoming.is_the_utilitys


def only(is_allowed: bool, who: str) -> None:
    if not is_allowed:
        raise NotAllowed(f"Only {who} can do this.")


def owner_of(request: SwitchRequest, step: str) -> Organisation:
    """Who owes a step of the workflow's table, where the request alone decides that."""
    match SWITCH[step].owner:
        case Owner.SUPPLIER:
            return request.supplier
        case Owner.PAYER:
            return request.payer
        case Owner.UTILITY:
            return request.facility.du
        case Owner.RMSP:
            return request.rmsp
    raise LookupError(f"Whoever starts {step} must name its party.")


def arm_owing(request: SwitchRequest, step: str, party: Organisation) -> Arm:
    """The party, in the roles in which it owes a step of the workflow's table."""
    roles: frozenset[str]
    match SWITCH[step].owner:
        case Owner.UTILITY:
            roles = UTILITY
        case Owner.RMSP:
            roles = METERING_PROVIDERS
        case Owner.INCUMBENT:
            is_supplier = party.holds(*SUPPLIERS) and (
                party.pk != request.facility.du_id
                or party == supplier_on(request.facility, request.effective_date - DAY)
            )
            roles = SUPPLIERS if is_supplier else UTILITY
        case Owner.CUSTOMER:
            roles = CUSTOMER
        case _:
            roles = SUPPLIERS if party.pk == request.supplier_id else CUSTOMER
    return Arm(party, roles)


def arm_in(case: Model, party: Recipient) -> Recipient:
    """An organisation, in the roles in which it is a party to a case of any kind."""
    if not isinstance(party, Organisation):
        return party
    facility = getattr(case, "facility", None)
    roles = set[str]()
    for holder, field, held in (
        (case, "supplier_id", SUPPLIERS),
        (case, "incumbent_id", SUPPLIERS),
        (case, "successor_id", SUPPLIERS),
        (case, "solr_id", {Role.SOLR}),
        (case, "rmsp_id", METERING_PROVIDERS),
        (facility, "du_id", UTILITY),
        (facility, "customer_id", CUSTOMER),
    ):
        if getattr(holder, field, None) == party.pk:
            roles |= held
    # A case does not name an earlier owner of its site.
    return Arm(party, frozenset(roles or CUSTOMER.intersection(party.roles)))


def capacity(party: Organisation | None, request: SwitchRequest) -> str:
    """Names a party without saying who it is."""
    by_id = {
        request.rmsp_id: "Metering provider",
        request.incumbent_id: "Incumbent supplier",
        request.facility.du_id: "Utility",
        request.supplier_id: "New supplier",
        request.facility.customer_id: "Customer",
    }
    if party is None:
        return "Customer"
    if party.pk not in by_id and party.holds(Role.CC) and party == customer_of(request):
        return "Customer"
    return by_id.get(party.pk, "CRB" if party.holds(Role.CRB) else "Earlier party")


def everyone(request: SwitchRequest) -> list[Recipient]:
    """Retail Rules 3.2.2.2(b)."""
    facility = request.facility
    return [request.supplier, request.incumbent, request.rmsp, facility.du, *contacts_of(request)]
