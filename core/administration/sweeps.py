from core.catalogue import Sweep, register
from core.notices import deadlines
from core.registers import dated

# Last, so that what another sweep closes is not also marked overdue.
register(Sweep("deadlines", deadlines.sweep, position=100))
# First, so that the others see today's values.
register(Sweep("dated facts", dated.catch_up, position=0))
