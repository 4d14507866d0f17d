"""The routes of the Interruptible Load Program, in the form of `retail`."""

ROLES = {}
SHARED = {}
NEEDED = {}
