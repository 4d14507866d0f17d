from core.administration.reports import inbox, jobs, mappings, people, rules
