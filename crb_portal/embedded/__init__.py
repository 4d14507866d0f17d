"""PostgreSQL and a Redis-protocol server from Python packages, for use when no URLs are set."""
