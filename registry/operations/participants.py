"""Registering the market's participants."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db import transaction

from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults
from core.market.roles import OPERATOR_CODE, Role
from core.models import Organisation
from core.registers.changes import Changes
from core.registers.entries import distinct
from core.storage.locks import lock_until_commit


@dataclass(frozen=True)
class ParticipantEntry:
    code: str
    name: str
    roles: list[str]


@transaction.atomic
def register_participants(*, actor: Actor, entries: Sequence[ParticipantEntry], now: datetime) -> Outcome:
    actor.require("participants.change")
    lock_until_commit("registry")
    faults, changes = Faults(), Changes(Organisation)
    stored = {row.code: row for row in Organisation.objects.all()}
    for index, entry in distinct(entries, faults, "code"):
        if entry.code == OPERATOR_CODE and Role.CRB not in entry.roles:
            cause = f"{OPERATOR_CODE} is the portal's operator, and keeps the role {Role.CRB}."
            faults.at(index, "roles", cause)
        elif entry.code in stored and Role.DU not in entry.roles and stored[entry.code].grid_points.exists():
            faults.at(index, "roles", f"{entry.code} has grid points, so it keeps the role {Role.DU}.")
        changes.put(index, stored.get(entry.code), code=entry.code, name=entry.name, roles=entry.roles)
    faults.refuse()
    return changes.save(actor=actor, now=now)
