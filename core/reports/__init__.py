from core.reports import inbox, jobs, mappings, people, rules  # noqa: F401
