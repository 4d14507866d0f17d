from core.administration.records import amendments, inbox, jobs, mappings, people, rehearsals, views
