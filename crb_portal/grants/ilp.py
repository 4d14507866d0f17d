"""Rights in the Interruptible Load Program. CRB officers have none: they see only the retail market."""

from collections.abc import Mapping, Set

from core.accounts.actor import OPERATOR
from core.market.roles import SUPPLIERS, Role
from ilp.programme.parties import ADMINISTRATORS, CUSTOMERS, SELLERS

PARTIES = ADMINISTRATORS | SELLERS | CUSTOMERS

GRANTS: Mapping[str, Set[str]] = {
    "ilp.view": PARTIES | {OPERATOR},
    # Each operation also asks which party to the agreement the actor is.
    "ilp.act": PARTIES,
    "ilp.administer": ADMINISTRATORS | {OPERATOR},
    "ilp.follow": ADMINISTRATORS | {Role.ERC, Role.DOE, OPERATOR},
    "ilp.oversee": {Role.SO, Role.ERC, Role.DOE, OPERATOR},
    # The ERC is sent every calculation (ILP Rules, Article VII).
    "rehearsals.ilp": {Role.ERC, OPERATOR},
    "ilp.join": {Role.DU},
    "ilp.operate-grid": {Role.SO},
    "ilp.order-dry-run": {Role.DOE},
    "ilp.lift": {Role.SO, Role.DOE},
    "ilp.view-allocations": SELLERS | {Role.DU, OPERATOR},
    "ilp.redeclare": {Role.GEN},
    "ilp.settle": SUPPLIERS | {Role.CC, OPERATOR},
    "ilp.dispute": PARTIES | {Role.ERC, OPERATOR},
}
