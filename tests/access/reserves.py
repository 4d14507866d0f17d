"""The routes of reserve compliance, in the form of `retail`."""

ROLES = {}
SHARED = {}
NEEDED = {}
