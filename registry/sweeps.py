from core.catalogue import Sweep, register
from registry.monitoring import make_due_reports
from registry.operations.standing import warn_of_expiry

register(Sweep("licences", warn_of_expiry))
register(Sweep("utility reports", make_due_reports))
