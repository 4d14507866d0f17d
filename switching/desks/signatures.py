"""One queue of the attestations that a party is asked to sign."""

from collections import defaultdict

from core import catalogue
from core.accounts.actor import Actor
from core.catalogue import Desk, Duty, query_link, register
from core.forms import Arguments
from switching import queries
from switching.reports.requests import seen_requests

SHOWN = 50
MATCHING = "to_sign=yes"


def _queue(actor: Actor, given: Arguments) -> dict[str, object]:
    asked = queries.to_sign(actor).order_by("deadline__due_at", "id")
    ids = list(dict.fromkeys(asked.values_list("request", flat=True)))
    statements = defaultdict(list)
    for row in asked.filter(request__in=ids[:SHOWN]).select_related("deadline"):
        statements[row.request_id].append(row)
    requests = {row.pk: row for row in seen_requests(actor).filter(pk__in=statements)}
    sign = catalogue.acts()["switches/sign-each/"]
    return {
        "rows": [(requests[pk], rows) for pk, rows in statements.items() if pk in requests],
        "count": len(ids),
        "acts": [sign],
        "matching": MATCHING,
        "sign_all": query_link(sign.url(), all="yes", matching=MATCHING, next="/switches/signatures/"),
    }


register(
    Desk(
        name="switches/signatures",
        title="Attestations to sign",
        right="switches.sign",
        template="switching/signatures.html",
        context=_queue,
    )
)
register(
    Duty(name="signatures", right="switches.sign", gathers={"switch.signature": "/switches/signatures/"})
)
