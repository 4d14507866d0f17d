"""Tables that any record's page can have."""

from django.db.models import Model

from core.accounts import audit
from core.administration import queries
from core.administration.reports.inbox import DEADLINES, NOTICES
from core.administration.reports.people import AUDIT
from core.catalogue import Section
from core.models import AuditEntry, Deadline, Notice

CHANGE_LOG = Section[Model, AuditEntry](
    name="change_log",
    title="Change log",
    columns=[column for column in AUDIT.columns if column.name != "subject"],
    rows=queries.change_log,
)


# Those that the actor owes or oversees.
ITS_DEADLINES = Section[Model, Deadline](
    name="deadlines",
    title="Deadlines",
    columns=[column for column in DEADLINES.columns if column.name != "about"],
    rows=lambda actor, row: queries.deadlines(actor).filter(subject_key=audit.key_of(row)).order_by("id"),
)

# Those in the actor's own inbox.
ITS_NOTICES = Section[Model, Notice](
    name="notices",
    title="Notices to you",
    columns=NOTICES.columns,
    rows=lambda actor, row: queries.inbox(actor).filter(subject_key=audit.key_of(row)),
)
