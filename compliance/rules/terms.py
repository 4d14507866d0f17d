"""The manual's terms: its two rules, three reserve types, the market's products and the grounds of a breach."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from functools import lru_cache

from core.market.timetable import ASMM
from core.market.units import plain

ROCC, RCS = "ROCC", "RCS"
RULES = {ROCC: "Reserve Offer Capacity Compliance", RCS: "Reserve Conformance Standards"}
RESERVE_TYPES = {"RR": "Regulating", "CR": "Contingency", "DR": "Dispatchable"}
PRODUCTS = {"RU": "Regulating up", "RD": "Regulating down", "FR": "Contingency", "DR": "Dispatchable"}
PRODUCTS_OF = {"RR": ("RU", "RD"), "CR": ("FR",), "DR": ("DR",)}
ENERGY = "EN"
# Every spelling of a reserve in an offer, with the products that it stands for.
OFFERED_AS = {**PRODUCTS_OF, **{product: (product,) for product in PRODUCTS}}
GCM, AGC, MANUAL = "GCM", "AGC", "MANUAL"
MODES = {GCM: "Governor control", AGC: "Automatic generation control", MANUAL: "Manual"}


def cite(clause: str) -> str:
    return f"{ASMM} {clause}"


def ruling(*, is_relieved: bool, is_upheld: bool) -> str:
    """On a claim or a review, by whether any finding fell and whether any stands."""
    if not is_relieved:
        return "denied"
    return "granted in part" if is_upheld else "granted"


@lru_cache(2**12)
def from_millionths(value: int) -> Decimal:
    return Decimal(plain(Decimal(int(value)).scaleb(-6)))


def to_millionths(value: Decimal) -> int:
    return int(value.scaleb(6))


class Ground(StrEnum):
    OFFER = "short offer"
    DEAD_BAND = "dead band"
    DROOP = "droop"
    NOT_SUSTAINED = "not sustained"
    ACCURACY = "response accuracy"
    TIME = "response time"
    SYNCHRONISATION = "late synchronisation"
    DELIVERY = "late delivery"
    ONLINE = "online uncalled"


@dataclass(frozen=True)
class Breach:
    """One ground on which an interval is in breach, with its working."""

    ground: Ground
    clause: str
    reason: str
    measured: Decimal | None = None
    limit: Decimal | None = None
    unit: str = ""
    rests_on_absent_offer: bool = False
    # The capacity list has left the registration out, and no officer has decided on it.
    is_unlisted: bool = False


# By reserve type and the interval's position.
Breaches = dict[tuple[str, int], list[Breach]]
