"""Importing these registers the programme's lists."""

from ilp.reports import activations, agreements, compensation, recovery, statements
