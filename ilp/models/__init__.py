from ilp.models.activations import Activation, Alert, Call, Event, PhoneCall
from ilp.models.agreements import Agreement, Baseline, Contact, Grid, Programme, Site, Suspension
from ilp.models.compensation import Allocation, Compensation, DieselPrice, Rate, Reading
from ilp.models.recovery import Filing, Recovery, RecoveryLine, Sale
from ilp.models.statements import CustomerSettlement, Dispute, Payment, Statement, StatementLine

__all__ = [
    "Activation",
    "Agreement",
    "Alert",
    "Allocation",
    "Baseline",
    "Call",
    "Compensation",
    "Contact",
    "CustomerSettlement",
    "DieselPrice",
    "Dispute",
    "Event",
    "Filing",
    "Grid",
    "Payment",
    "PhoneCall",
    "Programme",
    "Rate",
    "Reading",
    "Recovery",
    "RecoveryLine",
    "Sale",
    "Site",
    "Statement",
    "StatementLine",
    "Suspension",
]
