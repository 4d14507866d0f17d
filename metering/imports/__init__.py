from metering.imports import inputs, readings  # noqa: F401
