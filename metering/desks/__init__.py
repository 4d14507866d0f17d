"""Importing these registers the designed pages, and what can be found."""

from metering.desks import finding, gap, meter_map, ratings
