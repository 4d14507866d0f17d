from metering.imports import inputs, readings
