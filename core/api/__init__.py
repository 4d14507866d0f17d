"""An API route for every declaration."""
