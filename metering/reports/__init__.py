from metering.reports import board, estimates, installations, ratings, readings, trouble  # noqa: F401
