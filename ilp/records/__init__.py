"""Importing these registers the programme's pages and acts."""

from ilp.records import (  # noqa: F401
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
