"""A page for every declaration."""
