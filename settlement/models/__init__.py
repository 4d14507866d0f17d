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

__all__ = [
    "AveragePrice",
    "Cause",
    "Change",
    "Declaration",
    "FacilityQuantity",
    "Price",
    "Quantity",
    "RevisionMark",
    "Run",
    "RunPoint",
    "Security",
    "Statement",
    "Total",
    "UnitQuantity",
]
