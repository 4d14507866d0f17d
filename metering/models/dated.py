"""A meter's facts that hold from a date. Its device and its interval are in MeterChange."""

from core.registers.dated import Dated
from metering.models.meters import Meter

METER_FACILITY = Dated(Meter, "facility")
METER_PROVIDER = Dated(Meter, "rmsp")
METER_BACKS_UP = Dated(Meter, "backs_up")
