from compliance.reports import coverage, data, enforcement, flags
