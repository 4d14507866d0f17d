"""Importing these registers the designed pages, and what can be found."""

from ilp.desks import alerts, finding
