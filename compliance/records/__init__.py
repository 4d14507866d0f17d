from compliance.records import (
    case_acts,
    cases,
    day_acts,
    facilities,
    flags,
    measures,
    papers,
    penalties,
    sanctions,
)
