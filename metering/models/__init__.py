from metering.models.dated import METER_BACKS_UP, METER_FACILITY, METER_PROVIDER
from metering.models.inputs import Diagnostic, GeneratingUnit, MeterLog, PhaseReading, UnitDay
from metering.models.meters import INTERVALS, Installation, Meter, MeterChange
from metering.models.readings import (
    Approval,
    ColumnMapping,
    Delivery,
    MeterDay,
    MeterPeriod,
    Orphan,
    Repeat,
    Retraction,
    UnusualDay,
)
from metering.models.trouble import (
    FlowQuery,
    Rating,
    SatisfactionSheet,
    SilenceCheck,
    StandingAuthority,
    TroubleReport,
)
