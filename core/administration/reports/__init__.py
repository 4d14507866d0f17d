from core.administration.reports import (
    amendments,
    inbox,
    jobs,
    mappings,
    people,
    rehearsals,
    rules,
    search,
    views,
)
