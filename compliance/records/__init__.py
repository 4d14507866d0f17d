from compliance.records import case_acts, cases, enforcement, facilities, flags
