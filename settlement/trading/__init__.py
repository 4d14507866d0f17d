"""Contracts, spot positions and security."""
