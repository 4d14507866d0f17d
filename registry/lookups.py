"""Finds the participants and facilities that entries name, and notes a fault for each that is not there."""

from collections.abc import Iterable, Set

from core.access import Actor
from core.models import Organisation
from core.refusals import Faults
from core.roles import Role
from registry.models import Facility


class Directory:
    def __init__(self, actor: Actor, faults: Faults) -> None:
        self._actor, self._faults = actor, faults
        self._participants = {row.code: row for row in Organisation.objects.all()}
        self.facilities: dict[tuple[str, str], Facility] = {}

    def participant(self, entry: int, column: str, code: str, roles: Set[str]) -> Organisation | None:
        """None for a blank too, which is no fault."""
        found = self._participants.get(code)
        if code and found is None:
            self._faults.at(entry, column, f"There is no participant {code}.")
        elif found and not found.holds(*roles):
            self._faults.at(entry, column, f"{code} does not hold the role {' or '.join(sorted(roles))}.")
            return None
        return found

    def utility(self, entry: int, code: str) -> Organisation | None:
        """The column `du`, in which a utility may name only itself."""
        if not self._actor.is_staff and code != self._actor.organisation.code:
            self._faults.at(
                entry, "du", f"You act for {self._actor.organisation.code}, and cannot file for {code}."
            )
            return None
        return self.participant(entry, "du", code, {Role.DU})

    def load_facilities(self, account_numbers: Iterable[str]) -> None:
        rows = Facility.objects.filter(account_number__in=set(account_numbers))
        rows = rows.select_related("du", "grid_point", "customer")
        self.facilities = {(row.du.code, row.account_number): row for row in rows}

    def facility(self, entry: int, du: Organisation | None, account_number: str) -> Facility | None:
        found = self.facilities.get((du.code, account_number)) if du else None
        if du and found is None:
            hint = (
                " A spreadsheet may have dropped its leading zeros."
                if account_number[:1] in "123456789"
                else ""
            )
            self._faults.at(
                entry, "account_number", f"{du} has filed no customer with account {account_number}.{hint}"
            )
        return found
