"""Importing these registers the designed pages, and what can be found."""

from settlement.desks import contracts, energy, finding, first_run, month
