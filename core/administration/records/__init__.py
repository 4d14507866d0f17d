from core.administration.records import inbox, jobs, mappings, people
