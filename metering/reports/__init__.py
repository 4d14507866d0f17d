from metering.reports import board, checks, estimates, installations, ratings, readings, trouble, unusual
