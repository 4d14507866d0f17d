"""Rights in core and in the retail market."""

from collections.abc import Mapping, Set

from core.accounts.actor import ADMINISTRATOR, OPERATOR
from core.market.roles import EVERY_ROLE, METERING_PROVIDERS, REGULATORS, SUPPLIERS, Role

STAFF = frozenset({Role.CRB})
# The System Operator may be the provider of a grid point's meter.
SENDS_READINGS = STAFF | METERING_PROVIDERS | {Role.SO}
TRADES = STAFF | SUPPLIERS | {Role.DU, Role.CC}

GRANTS: Mapping[str, Set[str]] = {
    "account.use": EVERY_ROLE | {ADMINISTRATOR},
    "people.manage": {ADMINISTRATOR},
    "audit.view": STAFF | {ADMINISTRATOR},
    "jobs.view": EVERY_ROLE,
    "metrics.view": STAFF,
    "rules.view": EVERY_ROLE,
    "rules.change": STAFF,
    # Each office rehearses only the domain for which it has the right too.
    "rehearsals.run": STAFF | {Role.MO, Role.ECO, Role.ERC},
    "rehearsals.settlement": STAFF,
    "amendments.confirm": STAFF,
    "deadlines.oversee-retail": STAFF,
    "deadlines.oversee-reserves": {Role.ECO},
    # Registry
    "participants.view": EVERY_ROLE,
    "participants.change": STAFF,
    "grid-points.view": TRADES | SENDS_READINGS,
    "grid-points.change": STAFF,
    "customers.view": TRADES | {Role.ERC},
    "customers.file": STAFF | {Role.DU},
    "registrations.view": TRADES,
    "registrations.load": STAFF,
    "certificates.confirm": STAFF | {Role.ERC},
    "transmission-customers.view": STAFF | REGULATORS,
    "utilities.monitor": STAFF | REGULATORS | {Role.DU},
    # Switching
    "switches.view": TRADES | {Role.RMSP},
    "switches.trade": STAFF | SUPPLIERS | {Role.CC},
    "switches.file": SUPPLIERS,
    "switches.sign": SUPPLIERS | METERING_PROVIDERS | {Role.CC},
    "switches.choose": {Role.CC},
    "switches.decide": STAFF,
    "last-resort.file": {Role.SOLR},
    "mergers.view": STAFF | SUPPLIERS,
    "unsupplied.view": STAFF | {Role.DU},
    "cases.view": TRADES,
    "relocations.notify": STAFF | {Role.DU, Role.CC},
    "contract-ends.notify": SUPPLIERS | {Role.CC},
    "releases.answer": STAFF | {Role.CC},
    # Metering
    "installations.view": STAFF | METERING_PROVIDERS,
    "installations.submit": METERING_PROVIDERS,
    "meters.view": TRADES | SENDS_READINGS,
    "meters.change": STAFF,
    "meter-data.upload": SENDS_READINGS,
    "meter-data.approve": STAFF,
    "meters.replace": SENDS_READINGS,
    "meter-data.estimate": SENDS_READINGS,
    "meter-data.answer": SENDS_READINGS - STAFF,
    "completeness.view": SENDS_READINGS,
    "trouble-reports.view": TRADES | SENDS_READINGS,
    "trouble-reports.dispute": TRADES - STAFF,
    "flow-queries.view": SENDS_READINGS | {Role.GEN},
    "units.view": STAFF | {Role.GEN, Role.SO},
    "units.load-output": STAFF | {Role.SO},
    "ratings.view": EVERY_ROLE,
    "ratings.issue": {Role.GOV, OPERATOR},
    "ratings.answer": SUPPLIERS | {Role.CC},
    # Settlement
    "quantities.view": TRADES,
    "statements.view": TRADES | {Role.GEN},
    "unit-quantities.view": STAFF | {Role.GEN},
    "settlement.run": STAFF,
    "securities.record": STAFF,
    "prices.view": EVERY_ROLE,
    "prices.load": STAFF | {Role.MO},
    "contracts.view": TRADES | {Role.GEN},
    "contracts.declare": STAFF | {Role.GEN},
    "contracts.confirm": TRADES - STAFF,
}
