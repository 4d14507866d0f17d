"""A facility's data as the rules take it, and as evidence shows it."""
