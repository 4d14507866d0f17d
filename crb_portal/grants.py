"""Who may do what. A right that is not here is held by nobody.

A right opens a page or a route. Which rows it then shows is each app's `queries`.
"""

from collections.abc import Mapping, Set

from core.access import ADMINISTRATOR
from core.roles import EVERY_ROLE, METERING_PROVIDERS, SUPPLIERS, Role

STAFF = frozenset({Role.CRB})
# The System Operator may be the provider of a grid point's meter.
SENDS_READINGS = STAFF | METERING_PROVIDERS | {Role.SO}
TRADES = STAFF | SUPPLIERS | {Role.DU, Role.CC}

GRANTS: Mapping[str, Set[str]] = {
    "account.use": EVERY_ROLE | {ADMINISTRATOR},
    "people.manage": {ADMINISTRATOR},
    "audit.view": STAFF | {ADMINISTRATOR},
    "jobs.view": EVERY_ROLE,
    "rules.view": EVERY_ROLE,
    "rules.change": STAFF,
    # Registry
    "participants.view": EVERY_ROLE,
    "participants.change": STAFF,
    "grid-points.view": TRADES | SENDS_READINGS,
    "grid-points.change": STAFF,
    "customers.view": TRADES,
    "customers.file": STAFF | {Role.DU},
    "registrations.load": STAFF,
    # Metering
    "meters.view": TRADES | SENDS_READINGS,
    "meters.change": STAFF,
    "meter-data.upload": SENDS_READINGS,
    "meter-data.approve": STAFF,
    "trouble-reports.view": SENDS_READINGS,
    # Settlement
    "quantities.view": TRADES,
    "settlement.run": STAFF,
}
