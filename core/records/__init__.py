from core.records import inbox, jobs, mappings, people  # noqa: F401
