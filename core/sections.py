"""Tables that any record's page can have."""

from core import audit, queries
from core.detail import Section
from core.reports.inbox import DEADLINES, NOTICES
from core.reports.people import AUDIT

CHANGE_LOG = Section(
    name="change_log",
    title="Change log",
    columns=[column for column in AUDIT.columns if column.name != "subject"],
    rows=queries.change_log,
)


# Those that the actor owes or oversees.
ITS_DEADLINES = Section(
    name="deadlines",
    title="Deadlines",
    columns=[column for column in DEADLINES.columns if column.name != "about"],
    rows=lambda actor, row: queries.deadlines(actor).filter(subject_key=audit.key_of(row)).order_by("id"),
)

# Those in the actor's own inbox.
ITS_NOTICES = Section(
    name="notices",
    title="Notices to you",
    columns=NOTICES.columns,
    rows=lambda actor, row: queries.inbox(actor).filter(subject_key=audit.key_of(row)),
)
