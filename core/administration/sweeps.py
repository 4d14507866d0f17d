from core.catalogue import Sweep, register
from core.notices import deadlines

# Last, so that what another sweep closes is not also marked overdue.
register(Sweep("deadlines", deadlines.sweep, position=100))
