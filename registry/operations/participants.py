"""Registering the market's participants."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db import transaction

from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults
from core.market.roles import OPERATOR_CODE, Role
from core.market.time import DAY, market_date
from core.models import Organisation
from core.registers.changes import Changes
from core.registers.entries import distinct
from core.storage.locks import lock_until_commit
from registry.operations.former import kept, once_had
from registry.supply import signals


@dataclass(frozen=True)
class ParticipantEntry:
    code: str
    name: str
    roles: list[str]
    correction_reason: str = ""


@transaction.atomic
def register_participants(*, actor: Actor, entries: Sequence[ParticipantEntry], now: datetime) -> Outcome:
    """A name or a set of roles that a participant has given up comes back only with a reason."""
    actor.require("participants.change")
    lock_until_commit("registry")
    faults, changes = Faults(), Changes(Organisation)
    stored = {row.code: row for row in Organisation.objects.all()}
    warnings = []
    for index, entry in distinct(entries, faults, "code"):
        row, name, roles = stored.get(entry.code), entry.name, entry.roles
        if row and not entry.correction_reason:
            if name != row.name and once_had(row, "name", name):
                name = row.name
                warnings.append(kept(index, "name", name))
            if roles != row.roles and once_had(row, "roles", " ".join(roles)):
                roles = row.roles
                warnings.append(kept(index, "roles", " ".join(roles)))
        if entry.code == OPERATOR_CODE and Role.CRB not in roles:
            cause = f"{OPERATOR_CODE} is the portal's operator, and keeps the role {Role.CRB}."
            faults.at(index, "roles", cause)
        elif row and Role.DU not in roles and row.grid_points.exists():
            faults.at(index, "roles", f"{entry.code} has grid points, so it keeps the role {Role.DU}.")
        changes.put(index, row, code=entry.code, name=name, roles=roles)
    faults.refuse()
    outcome = changes.save(actor=actor, now=now)
    outcome.findings[:0] = warnings
    # Roles have no dates, so they bear only on what has not taken effect.
    recast = {
        row.pk: market_date(now) + DAY for _, row, differences in changes.updated if "roles" in differences
    }
    signals.fitness_changed.send(Organisation, actor=actor, from_dates=recast, now=now)
    return outcome
