"""Importing these registers the designed pages, and what can be found."""

from registry.desks import finding
