from registry.models.facilities import (
    Facility,
    GridPoint,
    Move,
    SupplyPeriod,
    SupplyPeriodQuerySet,
    TransmissionCustomer,
    UtilityReport,
)
from registry.models.participants import Licence, Standing

__all__ = [
    "Facility",
    "GridPoint",
    "Licence",
    "Move",
    "Standing",
    "SupplyPeriod",
    "SupplyPeriodQuerySet",
    "TransmissionCustomer",
    "UtilityReport",
]
