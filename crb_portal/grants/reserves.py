"""Rights in reserve compliance. The CRB's officers hold none; the `crb` command and the schedule do."""

from collections.abc import Mapping, Set

from core.accounts.actor import OPERATOR
from core.market.roles import Role

OPERATORS = frozenset({OPERATOR, Role.MO, Role.SO})
MONITORS = OPERATORS | {Role.ECO}
IN_CASES = MONITORS | {Role.ASP, Role.GOV, Role.PRES, Role.COMMITTEE}

GRANTS: Mapping[str, Set[str]] = {
    "reserves.view": IN_CASES,
    "reserves.view-facilities": IN_CASES | {Role.BOARD},
    "reserves.view-filings": {OPERATOR, Role.ASP, Role.ECO, Role.COMMITTEE},
    "reserves.view-enforcement": IN_CASES | {Role.FIN, Role.BOARD, Role.ERC, Role.DOE},
    "reserves.monitor": MONITORS,
    "reserves.flag": {OPERATOR, Role.MO, Role.ECO},
    "rehearsals.reserves": {OPERATOR, Role.MO, Role.ECO},
    "reserves.load-market-data": {OPERATOR, Role.MO},
    "reserves.load-system-data": OPERATORS,
    "reserves.decide-registration": {OPERATOR, Role.MO, Role.ECO},
    "reserves.decide": {Role.ECO, Role.MO, Role.COMMITTEE},
    "reserves.decide-reviews": {Role.ECO, Role.COMMITTEE},
    "reserves.answer": {Role.ASP, Role.MO, Role.SO, Role.ECO},
    "reserves.split": {Role.MO, Role.SO},
    "reserves.require-measures": {Role.ECO, Role.COMMITTEE, Role.BOARD},
    # Each role's own part. Its people get the notices and see the deadlines that go with it.
    "reserves.provide": {Role.ASP},
    "reserves.operate-market": {OPERATOR, Role.MO},
    "reserves.operate-system": {Role.SO},
    "reserves.enforce": {Role.ECO},
    "reserves.sign": {Role.PRES},
    "reserves.bill": {Role.FIN},
    "reserves.hear-appeals": {Role.COMMITTEE},
    "reserves.oversee": {Role.BOARD, Role.ERC, Role.DOE},
}
