"""A domain of figures that can be computed under proposed parameters."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from core.market.refusals import Finding
from core.market.time import BillingPeriod
from core.storage.rulebook import Rulebook


class Item(NamedTuple):
    """What a participant pays or is paid."""

    title: str
    is_income: bool = False


class Amount(NamedTuple):
    # Micro-kWh. Each is None where it has no meaning, or is not known.
    kwh: int | None
    php: Decimal | None
    # Something that it needs is lacking, and was left out.
    is_incomplete: bool = False
    # What else a rule can move, in a few words.
    remark: str = ""


# By item, and the participant's code or else its name.
Amounts = Mapping[tuple[Item, str], Amount]


class Computed(NamedTuple):
    amounts: Amounts
    findings: Sequence[Finding] = ()


@dataclass(frozen=True, kw_only=True)
class Domain:
    """Its functions only read: they take no lock, store nothing and tell nobody."""

    name: str
    title: str
    # To rehearse it, and to see the result.
    right: str
    # Every parameter that `compute` can read to any effect.
    keys: Collection[str]
    # None if nothing is published for the period.
    published: Callable[[BillingPeriod], Amounts | None]
    compute: Callable[[BillingPeriod, Rulebook, datetime], Computed]
