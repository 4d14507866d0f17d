"""An agreement's parties, and who may act as each."""

from collections.abc import Iterable
from enum import StrEnum

from django.db.models import Model

from core.accounts.actor import OPERATOR, Actor
from core.market.refusals import NotAllowed, Refusal
from core.market.roles import SUPPLIERS, Role
from core.models import Organisation
from core.storage.locks import lock_until_commit
from ilp.models import Agreement

ADMINISTRATORS = frozenset({Role.DU, Role.SO})
SELLERS = SUPPLIERS | {Role.GEN}
CUSTOMERS = frozenset({Role.CC, Role.CAPTIVE, Role.DCC})


class Party(StrEnum):
    ADMINISTRATOR = "administrator"
    SUPPLIER = "supplier"
    CUSTOMER = "customer"


ROLES = {Party.ADMINISTRATOR: ADMINISTRATORS, Party.SUPPLIER: SELLERS, Party.CUSTOMER: CUSTOMERS}


class OutOfTurn(Refusal):
    """The step has been taken, or one before it has not."""


def begin(actor: Actor, right: str, *rows: Model) -> None:
    """Check the right, wait for the programme's other operations, and read the rows as they left them."""
    actor.require(right)
    lock_until_commit("ilp")
    for row in rows:
        row.refresh_from_db()


def is_operator(actor: Actor) -> bool:
    return actor.holds(OPERATOR)


def require_administrator(actor: Actor, does: str) -> None:
    if not actor.holds(*ADMINISTRATORS):
        raise NotAllowed(f"Only a utility or NGCP {does}.")


def organisation_of(agreement: Agreement, party: Party) -> Organisation | None:
    organisation: Organisation | None = getattr(agreement, party)
    return organisation


def parties_of(agreement: Agreement) -> list[Party]:
    return [party for party in Party if party != Party.SUPPLIER or agreement.supplier_id]


def payee(agreement: Agreement) -> Party:
    return Party.SUPPLIER if agreement.is_tripartite else Party.CUSTOMER


def name_of(agreement: Agreement, party: Party) -> str:
    organisation = organisation_of(agreement, party)
    return organisation.name if organisation and party != Party.CUSTOMER else agreement.customer_name


def is_party(actor: Actor, agreement: Agreement, party: Party) -> bool:
    return getattr(agreement, f"{party}_id") == actor.organisation.pk and actor.holds(*ROLES[party])


def acting_for(agreement: Agreement, party: Party, stand_in: Party = Party.ADMINISTRATOR) -> Party:
    """A party with nobody in the portal answers on paper or by telephone, and another records it."""
    organisation = organisation_of(agreement, party)
    return party if organisation and organisation.memberships.exists() else stand_in


def speaks_for(
    actor: Actor, agreement: Agreement, party: Party, stand_in: Party = Party.ADMINISTRATOR
) -> bool:
    return is_party(actor, agreement, party) or is_party(
        actor, agreement, acting_for(agreement, party, stand_in)
    )


def spoken_for(actor: Actor, agreement: Agreement, among: Iterable[str]) -> list[Party]:
    return [Party(party) for party in among if speaks_for(actor, agreement, Party(party))]


def require_party(
    actor: Actor, agreement: Agreement, party: Party, stand_in: Party = Party.ADMINISTRATOR
) -> None:
    if not speaks_for(actor, agreement, party, stand_in):
        raise NotAllowed(f"Only the agreement's {party} can do this.")


def require_any_party(actor: Actor, agreement: Agreement) -> None:
    if not any(is_party(actor, agreement, party) for party in Party):
        raise NotAllowed("Only a party to the agreement can do this.")


def signature(actor: Actor, agreement: Agreement, party: Party) -> str:
    if is_party(actor, agreement, party):
        return actor.name
    return f"Signed on paper, as recorded by {actor.name} of {actor.organisation.name}"
