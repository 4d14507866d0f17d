from metering.records import installations, readings  # noqa: F401
