"""Importing these registers the programme's pages and acts."""

from ilp.records import (
    agreements,
    alerts,
    allocations,
    baselines,
    calls,
    compensation,
    console,
    disputes,
    events,
    filings,
    readings,
    recovery,
    settlements,
    sites,
    statements,
)
