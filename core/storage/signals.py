"""How apps hear of a change of the calendar, inside the transaction that makes it."""

from django.dispatch import Signal

# Arguments: before, the Calendar as it was; and now.
calendar_changed = Signal()
