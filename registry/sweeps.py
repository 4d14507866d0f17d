from core.catalogue import Sweep, register
from registry.operations.licences import warn_of_expiry
from registry.participants.performance import make_due_reports

register(Sweep("licences", warn_of_expiry))
register(Sweep("utility reports", make_due_reports))
