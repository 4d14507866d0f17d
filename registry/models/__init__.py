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
