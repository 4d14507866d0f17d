"""Recognises an account number that a spreadsheet has taken for a number."""

import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

MOST_NAMED = 3


def _as_number(account: str) -> str:
    """What is left of it in a spreadsheet's cell, whose format may have shown the dashes."""
    digits = re.sub(r"[- ]|\.00?$", "", account)
    return digits.lstrip("0") if digits.isdigit() else account


class Accounts:
    """One utility's account numbers."""

    def __init__(self, accounts: Iterable[str]) -> None:
        self._by_number: dict[str, list[str]] = defaultdict(list)
        for account in accounts:
            self.add(account)

    def add(self, account: str) -> None:
        self._by_number[_as_number(account)].append(account)

    def alike(self, given: str) -> list[str]:
        """The others that are the same number."""
        return [each for each in self._by_number.get(_as_number(given), ()) if each != given]

    def shortened_to(self, given: str) -> list[str]:
        """The accounts from which a spreadsheet could have made it."""
        if not re.fullmatch(r"\d+(\.00?)?", given):
            return []
        digits = given.partition(".")[0]
        return [each for each in self.alike(given) if each == digits or _zeros(each) > _zeros(digits)]

    def rounded_to(self, scientific: str) -> list[str]:
        """The first few accounts that a spreadsheet would show so."""
        shown = Decimal(scientific.replace(",", "."))
        half = Decimal(5).scaleb(int(shown.as_tuple().exponent) - 1)
        if shown.adjusted() >= 15:
            # A spreadsheet keeps 15 digits, and cuts off the rest.
            half = max(half, Decimal(1).scaleb(shown.adjusted() - 14))
        least, most = (f"{bound:.0f}" for bound in (shown - half, shown + half))
        found: list[str] = []
        for number, accounts in self._by_number.items():
            if (len(least), least) <= (len(number), number) <= (len(most), most) and number.isdigit():
                found += accounts
                if len(found) >= MOST_NAMED:
                    break
        return found


def _zeros(account: str) -> int:
    digits = re.sub("[- ]", "", account)
    return len(digits) - len(digits.lstrip("0"))
