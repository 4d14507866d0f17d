"""Finds the participants and facilities that entries name, and notes a fault for each that is not there."""

from collections.abc import Iterable, Set

from core.accounts.actor import Actor
from core.market.refusals import Faults
from core.market.roles import Role
from core.models import Organisation
from core.tables.cells import is_scientific
from registry.forms import KEEP_AS_TEXT
from registry.models import Facility
from registry.rules.accounts import Accounts

# Each search for a rounded account goes through all of the utility's.
MOST_SEARCHED = 200


class Directory:
    def __init__(self, actor: Actor, faults: Faults) -> None:
        self._actor, self._faults = actor, faults
        self._participants = {row.code: row for row in Organisation.objects.all()}
        self.facilities: dict[tuple[str, str], Facility] = {}
        self._accounts: dict[str, Accounts] = {}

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
        own = self._actor.organisation.code
        if not self._actor.is_staff and code != own:
            self._faults.at(entry, "du", f"You act for {own}, and cannot file for {code}.")
            return None
        return self.participant(entry, "du", code, {Role.DU})

    def load_facilities(self, account_numbers: Iterable[str]) -> None:
        rows = Facility.objects.filter(account_number__in=set(account_numbers))
        rows = rows.select_related("du", "grid_point", "customer")
        self.facilities = {(row.du.code, row.account_number): row for row in rows}

    def facility(
        self, entry: int, du: Organisation | None, account_number: str, column: str = "account_number"
    ) -> Facility | None:
        found = self.facilities.get((du.code, account_number)) if du else None
        if du and found is None and not self.is_mangled(entry, du, account_number, column):
            cause = f"{du} has filed no customer with account {account_number}."
            if alike := self.accounts(du).alike(account_number):
                cause += f" It has filed {' and '.join(alike)}."
            self._faults.at(entry, column, cause)
        return found

    def accounts(self, du: Organisation) -> Accounts:
        if du.code not in self._accounts:
            numbers = Facility.objects.filter(du=du).order_by("account_number")
            self._accounts[du.code] = Accounts(numbers.values_list("account_number", flat=True))
        return self._accounts[du.code]

    def is_mangled(
        self, entry: int, du: Organisation, account_number: str, column: str = "account_number"
    ) -> bool:
        """Notes a fault if an account that is not on file looks like a spreadsheet's doing."""
        if is_scientific(account_number):
            cause = f"{account_number} is in scientific notation, which drops digits."
            # Anyone else could list the utility's accounts in this way.
            is_theirs = self._actor.is_staff or self._actor.acts_as(du, Role.DU)
            may_search = is_theirs and self._faults.count < MOST_SEARCHED
            if may_search and (known := self.accounts(du).rounded_to(account_number)):
                cause += f" It may be account {' or '.join(known)}."
        elif known := self.accounts(du).shortened_to(account_number):
            cause = (
                f"{du} has filed no account {account_number}, but has filed {' and '.join(known)}."
                " A spreadsheet may have dropped its leading zeros."
            )
        else:
            return False
        self._faults.at(entry, column, f"{cause} {KEEP_AS_TEXT}")
        return True
