from registry.models.dated import EMBEDDED_GENERATION, FACILITY_OWNER, FACILITY_POINT
from registry.models.facilities import (
    Facility,
    GridPoint,
    Move,
    SupplyPeriod,
    SupplyPeriodQuerySet,
    TransmissionCustomer,
    UtilityReport,
)
from registry.models.ledger import SupplyEntry
from registry.models.participants import Licence, Standing
