"""One queue of the attestations that a party is asked to sign."""

from collections import defaultdict

from django.db.models import QuerySet

from core import catalogue
from core.accounts.actor import Actor
from core.catalogue import Desk, Duty, query_link, register
from core.forms import Arguments
from core.storage.prepared import prepared
from switching import queries
from switching.models import Attestation
from switching.reports.requests import seen_by_id

SHOWN = 50
MATCHING = "to_sign=yes"


def _asked(actor: Actor) -> QuerySet[Attestation]:
    return queries.to_sign(actor).order_by("deadline__due_at", "id")


@prepared
def _requests(actor: Actor) -> QuerySet[Attestation, int]:
    return _asked(actor).values_list("request", flat=True)


@prepared
def _statements(actor: Actor, *, requests: list[int]) -> QuerySet[Attestation]:
    return _asked(actor).filter(request__among=requests).select_related("deadline")


def _queue(actor: Actor, given: Arguments) -> dict[str, object]:
    ids, statements = list(dict.fromkeys(_requests(actor))), defaultdict(list)
    for row in _statements(actor, requests=ids[:SHOWN]):
        statements[row.request_id].append(row)
    requests = seen_by_id(actor, statements)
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
