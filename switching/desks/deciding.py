"""The CRB's queue of requests, with the documents of one beside it."""

from django.db.models import Min

from core import catalogue
from core.accounts.actor import Actor
from core.administration.queries import due_from
from core.catalogue import Desk, Duty, register
from core.forms import Arguments, CountField, Form
from switching.records.requests import REQUEST
from switching.reports.requests import seen_by_id
from switching.rules.workflow import State
from switching.workflow.holders import holds_of

SHOWN, QUEUE = 30, "/switches/queue/"
KINDS = ("switch.approval", "switch.assessment", "switch.review")


class QueueArguments(Form):
    request = CountField(required=False)


def _queue(actor: Actor, given: Arguments) -> dict[str, object]:
    owed = due_from(actor).open().filter(kind__in=KINDS).order_by().values_list("subject_key")
    ids = [
        int(key.rpartition(":")[2])
        for key, _ in owed.annotate(due=Min("due_at")).order_by("due", "subject_key")
    ]
    found = seen_by_id(actor, ids[:SHOWN])
    requests = [found[pk] for pk in ids[:SHOWN] if pk in found]
    holds = holds_of(actor, requests)
    rows = [(request, holds[request.pk][0]) for request in requests if holds[request.pk]]
    ready, to_read = (
        [row for row in rows if (row[0].status == State.READY) == is_ready] for is_ready in (True, False)
    )
    chosen = found.get(given["request"]) or next((request for request, _ in (*to_read, *ready)), None)
    return {
        "ready": ready,
        "to_read": to_read,
        "count": len(ids),
        "approve_each": [catalogue.acts()["switches/approve-each/"]],
        "record": REQUEST,
        "row": chosen,
    }


register(
    Desk(
        name="switches/queue",
        title="Switches to decide",
        right="switches.decide",
        template="switching/queue.html",
        form=QueueArguments,
        context=_queue,
    )
)
register(Duty(name="decisions", right="switches.decide", gathers=dict.fromkeys(KINDS, QUEUE)))
