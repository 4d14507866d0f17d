"""Computes a run, a grid point at a time, from its recorded basis."""
