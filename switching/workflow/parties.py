"""In what capacity an actor stands to a case."""

from core.accounts.actor import Actor
from core.market.refusals import Faults, NotAllowed
from core.market.roles import SUPPLIERS, Role
from core.models import Organisation
from registry.models import Facility
from registry.operations.directory import Directory
from switching.models import SwitchRequest


def facility_named(actor: Actor, du: str, account_number: str) -> Facility:
    faults = Faults()
    directory = Directory(actor, faults)
    directory.load_facilities([account_number])
    facility = directory.facility(0, directory.participant(0, "du", du, {Role.DU}), account_number)
    faults.refuse()
    assert facility is not None
    return facility


def is_supplier(actor: Actor, supplier: Organisation | None) -> bool:
    """A utility may also supply, and its wires people are then not the supplier."""
    return actor.organisation == supplier and actor.holds(*SUPPLIERS)


def is_customer(actor: Actor, facility: Facility) -> bool:
    return actor.organisation.pk == facility.customer_id and actor.holds(Role.CC)


def is_utility(actor: Actor, facility: Facility) -> bool:
    return actor.organisation.pk == facility.du_id and actor.holds(Role.DU)


def is_inside(actor: Actor, request: SwitchRequest) -> bool:
    """Whether the actor may know the contract, the projections and the security."""
    return actor.is_staff or is_supplier(actor, request.supplier) or is_customer(actor, request.facility)


def only(is_allowed: bool, who: str) -> None:
    if not is_allowed:
        raise NotAllowed(f"Only {who} can do this.")


def capacity(party: Organisation | None, request: SwitchRequest) -> str:
    """Names a party without saying who it is."""
    by_id = {
        request.rmsp_id: "Metering provider",
        request.incumbent_id: "Incumbent supplier",
        request.facility.du_id: "Utility",
        request.supplier_id: "New supplier",
        request.facility.customer_id: "Customer",
    }
    return by_id.get(party.pk, "CRB" if party.holds(Role.CRB) else "Earlier party") if party else "Customer"


def everyone(request: SwitchRequest) -> list[Organisation | str | None]:
    """Retail Rules 3.2.2.2(b)."""
    return [
        request.supplier,
        request.incumbent,
        request.rmsp,
        request.facility.du,
        *request.facility.contacts,
    ]
