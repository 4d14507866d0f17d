"""A mistyped account number. The facility keeps its history, since nothing else refers to it by that number."""

from collections.abc import Sequence
from datetime import datetime
from typing import Protocol

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.refusals import Faults
from registry.forms import NEEDS_REASON
from registry.models import Facility
from registry.operations.directory import Directory


class Renumbering(Protocol):
    @property
    def du(self) -> str: ...
    @property
    def account_number(self) -> str: ...
    @property
    def wrong_account_number(self) -> str: ...
    @property
    def correction_reason(self) -> str: ...


def correct_accounts(actor: Actor, entries: Sequence[Renumbering], faults: Faults, now: datetime) -> set[int]:
    """Returns the facilities' ids. All move at once, so that two numbers can be swapped."""
    given = {index: entry for index, entry in enumerate(entries) if entry.wrong_account_number}
    if not given:
        return set()
    # The caller reports a faulty utility.
    directory = Directory(actor, Faults())
    directory.load_facilities(
        n for row in given.values() for n in (row.account_number, row.wrong_account_number)
    )
    moves: dict[Facility, tuple[int, Renumbering]] = {}
    for index, entry in given.items():
        du = directory.utility(index, entry.du)
        wrong = directory.facilities.get((entry.du, entry.wrong_account_number))
        right = directory.facilities.get((entry.du, entry.account_number))
        is_done = right and entry.wrong_account_number in (right.wrong_account_numbers or ())
        if du is None or is_done:
            continue
        if not entry.correction_reason:
            faults.at(index, "correction_reason", NEEDS_REASON)
        elif wrong is None:
            faults.at(index, "wrong_account_number", f"{du} has no account {entry.wrong_account_number}.")
        elif moves.setdefault(wrong, (index, entry))[1] != entry:
            faults.at(index, "wrong_account_number", "Another row corrects the same account.")
    taken = {key for key, facility in directory.facilities.items() if facility not in moves}
    for index, entry in moves.values():
        if (entry.du, entry.account_number) in taken:
            faults.at(index, "account_number", f"Another facility has the account {entry.account_number}.")
        taken.add((entry.du, entry.account_number))
    if faults:
        return set()
    for facility in moves:
        Facility.objects.filter(pk=facility.pk).update(account_number=f"\t{facility.pk}")
    for facility, (_, entry) in moves.items():
        numbers = {*(facility.wrong_account_numbers or ()), facility.account_number} - {entry.account_number}
        facility.account_number, facility.wrong_account_numbers = entry.account_number, sorted(numbers)
        facility.save(update_fields=["account_number", "wrong_account_numbers"])
        details = {"was": entry.wrong_account_number, "reason": entry.correction_reason}
        audit.record(
            actor=actor, action="corrected the account of", subject=facility, now=now, details=details
        )
    return {facility.pk for facility in moves}


def corrected_accounts() -> dict[tuple[int, str], str]:
    """By utility's id and mistyped number, the true one."""
    rows = Facility.objects.exclude(wrong_account_numbers=None)
    columns = rows.values_list("du", "wrong_account_numbers", "account_number")
    return {(du, wrong): right for du, numbers, right in columns for wrong in numbers or ()}
