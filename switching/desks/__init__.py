"""Importing these registers the designed pages, and what can be found."""

from switching.desks import deciding, finding, pipeline, signatures, starting
