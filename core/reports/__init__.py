from core.reports import inbox, jobs, people, rules  # noqa: F401
