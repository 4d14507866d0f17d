"""The manual's notices and reports: their contents, and their service."""
