"""Time, the calendar, units, dated parameters and refusals. No database."""
