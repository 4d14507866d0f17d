from core.catalogue import Sweep, register
from core.notices import deadlines, sorting
from core.registers import dated

# After the apps', so that what another sweep closes is not also marked overdue.
register(Sweep("deadlines", deadlines.sweep, position=100))
register(Sweep("questions", sorting.link_questions, position=101))
register(Sweep("daily mail", sorting.send_daily_mail, position=102))
# First, so that the others see today's values.
register(Sweep("dated facts", dated.catch_up, position=0))
