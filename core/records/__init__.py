from core.records import inbox, jobs, people  # noqa: F401
