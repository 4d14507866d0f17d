"""Tables that any record's page can have."""

from collections.abc import Callable

from django.db.models import Model, QuerySet

from core.accounts import audit
from core.accounts.actor import Actor
from core.administration import queries
from core.administration.reports.inbox import DEADLINES, NOTICES
from core.administration.reports.people import AUDIT
from core.catalogue import Section
from core.catalogue.record import FIRST_ROWS, Subject
from core.models import AuditEntry, Deadline, Notice
from core.storage.prepared import prepared


@prepared
def _first_about(
    rows: Callable[[Actor], QuerySet[Subject]], actor: Actor, order: str, *, key: str
) -> QuerySet[Subject]:
    return rows(actor).filter(subject_key=key).order_by(order)[: FIRST_ROWS + 1]


def _about(rows: Callable[[Actor], QuerySet[Subject]], order: str) -> Callable[[Actor, Model], list[Subject]]:
    return lambda actor, row: _first_about(rows, actor, order, key=audit.key_of(row))


CHANGE_LOG = Section[Model, AuditEntry](
    name="change_log",
    title="Change log",
    columns=[column for column in AUDIT.columns if column.name != "subject"],
    rows=_about(queries.changes, "-id"),
)


# Those that the actor owes or oversees.
ITS_DEADLINES = Section[Model, Deadline](
    name="deadlines",
    title="Deadlines",
    columns=[column for column in DEADLINES.columns if column.name != "about"],
    rows=_about(queries.deadlines, "id"),
)

# Those in the actor's own inbox.
ITS_NOTICES = Section[Model, Notice](
    name="notices",
    title="Notices to you",
    columns=NOTICES.columns,
    rows=_about(queries.inbox, "-id"),
)
