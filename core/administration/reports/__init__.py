from core.administration.reports import (
    amendments,
    inbox,
    jobs,
    mappings,
    notes,
    people,
    rehearsals,
    rules,
    search,
    views,
)
