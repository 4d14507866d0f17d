from core import deadlines
from core.catalogue import Sweep, register

# Last, so that what another sweep closes is not also marked overdue.
register(Sweep("deadlines", deadlines.sweep, position=100))
