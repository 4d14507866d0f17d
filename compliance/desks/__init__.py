"""Importing these registers the designed pages, and what can be found."""

from compliance.desks import cases, finding
