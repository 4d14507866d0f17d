"""Importing these registers the programme's pages and acts."""

from ilp.records import (
    agreements,
    alerts,
    calls,
    compensation,
    console,
    filings,
    readings,
    recovery,
    sites,
    statements,
)
