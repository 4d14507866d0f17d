"""The columns that name a row's facility, for the lists of every app."""

from typing import Protocol

from core.catalogue import Column
from registry.models import Facility


class OfFacility(Protocol):
    @property
    def facility(self) -> Facility | None: ...


def _link(row: OfFacility) -> str:
    return row.facility.get_absolute_url() if row.facility else ""


CUSTOMER = Column[OfFacility]("customer_name", "Customer", path="facility__customer_name", link=_link)
UTILITY = Column("du", "Utility", "code", "facility__du__code")
ACCOUNT = Column("account_number", "Account", "code", "facility__account_number")
