"""Meter-days as they are stored, and as others read them."""
