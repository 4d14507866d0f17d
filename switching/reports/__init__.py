"""Importing these registers the lists, in the order in which `crb export` offers them."""

from switching.reports import last_resort, mergers, relocations, endings, releases, requests, preflight  # isort: skip
