"""Rights in core and in the retail market."""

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
    "deadlines.oversee-retail": STAFF,
    "deadlines.oversee-reserves": {Role.ECO},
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
    "prices.view": EVERY_ROLE,
    "prices.load": STAFF | {Role.MO},
    "contracts.view": TRADES | {Role.GEN},
    "contracts.declare": STAFF | {Role.GEN},
    "contracts.confirm": TRADES - STAFF,
}
