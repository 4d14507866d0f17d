from registry.reports import facilities, monitoring, participants  # noqa: F401
