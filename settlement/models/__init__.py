from settlement.models.runs import (
    FacilityQuantity,
    Quantity,
    RevisionMark,
    Run,
    RunPoint,
    Statement,
    UnitQuantity,
)
from settlement.models.summaries import Cause, Change, Total
from settlement.models.trading import AveragePrice, Declaration, Price, Security
