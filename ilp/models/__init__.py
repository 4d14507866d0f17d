from ilp.models.activations import Activation, Alert, Call, Event, PhoneCall
from ilp.models.agreements import Agreement, Baseline, Contact, Grid, Programme, Site, Suspension
from ilp.models.compensation import Allocation, Compensation, DieselPrice, Rate, Reading
from ilp.models.recovery import Filing, Recovery, RecoveryLine, Sale
from ilp.models.statements import CustomerSettlement, Dispute, Payment, Statement, StatementLine
