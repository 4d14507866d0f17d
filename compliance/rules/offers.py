"""Reserve Offer Capacity Compliance (Ancillary Services Monitoring Manual, section 4)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from compliance.rules.grid import ABSENT, Mask
from compliance.rules.terms import PRODUCTS, PRODUCTS_OF, Breach, Breaches, Ground, from_millionths
from core.storage.packing import Integers


@dataclass(frozen=True)
class Offering:
    """One product of a facility, by interval, in millionths of a MW."""

    certified: Integers
    derated: Integers
    is_out: Mask
    own: Integers
    standing: Integers
    is_unlisted: Mask | None = None

    @property
    def available(self) -> Integers:
        """2.1.2(d)."""
        return np.where(self.is_out, 0, np.maximum(self.certified - self.derated, 0))

    @property
    def offered(self) -> Integers:
        """4.1.3: the standing offer applies until it is revised."""
        return np.where(self.own != ABSENT, self.own, np.maximum(self.standing, 0))


def short_offers(offerings: Mapping[str, Offering], is_judged: Mask) -> Breaches:
    """4.2.1 and 4.2.4. Regulating up and down are each held to their own capacity, and count once."""
    breaches: Breaches = {}
    for reserve_type, products in PRODUCTS_OF.items():
        for product in filter(offerings.__contains__, products):
            offering = offerings[product]
            offered, available = offering.offered, offering.available
            for at in np.flatnonzero(is_judged & (offered < available)).tolist():
                is_absent = bool(offering.own[at] == ABSENT)
                mw, limit = from_millionths(offered[at]), from_millionths(available[at])
                said = f"Offered {mw} MW"
                if is_absent:
                    said = "No offer" if offering.standing[at] == ABSENT else f"A standing offer of {mw} MW"
                reason = f"{said} for {PRODUCTS[product].lower()} reserve, with {limit} MW available."
                is_unlisted = offering.is_unlisted is not None and bool(offering.is_unlisted[at])
                if is_unlisted:
                    reason += " The capacity list has left this registration out."
                breach = Breach(Ground.OFFER, "4.2.1", reason, mw, limit, "MW", is_absent, is_unlisted)
                breaches.setdefault((reserve_type, at), []).append(breach)
    return breaches
