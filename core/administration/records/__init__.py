from core.administration.records import amendments, inbox, jobs, mappings, notes, people, rehearsals, views
