from metering.reports import installations, readings  # noqa: F401
