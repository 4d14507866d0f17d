from registry.records import facilities, participants  # noqa: F401
