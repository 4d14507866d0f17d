"""Importing these registers the designed pages, and what can be found."""

from settlement.desks import energy, finding, first_run, month
