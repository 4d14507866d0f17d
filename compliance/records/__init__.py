from compliance.records import (
    case_acts,
    cases,
    day_acts,
    facilities,
    flags,
    inquiry_acts,
    measures,
    papers,
    penalties,
    sanctions,
)
