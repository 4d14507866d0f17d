"""Packed arrays, bulk writes, locks, uploads, and what is fetched once."""
