"""The registry's facts that hold from a date."""

from core.registers.dated import Dated
from registry.models.facilities import Facility, GridPoint

EMBEDDED_GENERATION = Dated(GridPoint, "has_embedded_generation")
FACILITY_POINT = Dated(Facility, "grid_point")
FACILITY_OWNER = Dated(Facility, "customer")
