from compliance.models.cases import Adjustment, Circumstance, Claim, OfferNotice, Reply, Review
from compliance.models.enforcement import Evaluation, Measure, Paper, Payment, Penalty, Sanction
from compliance.models.facilities import (
    Capacity,
    Certificate,
    Contract,
    Derating,
    DispatchInstruction,
    OfferDay,
    Outage,
    OutageList,
    Resource,
    ScheduleDay,
    StandingOffer,
    TelemetryDay,
    TradingDay,
    UnitSetting,
)
from compliance.models.flags import (
    Case,
    Coverage,
    DataGap,
    Episode,
    Fingerprint,
    Flag,
    FlagChange,
    Month,
    Run,
    Tally,
)
