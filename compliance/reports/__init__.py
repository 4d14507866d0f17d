from compliance.reports import coverage, enforcement, facilities, flags, telemetry
