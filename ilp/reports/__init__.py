"""Importing these registers the programme's lists, in the order in which `crb export` offers them."""

from ilp.reports import activations, agreements, compensation, recovery, filings, statements  # isort: skip
