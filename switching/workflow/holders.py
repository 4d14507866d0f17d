"""Who is holding each request, for what and until when, as far as the reader may know."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils import timezone

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.time import market_date
from core.models import Deadline
from core.storage.prepared import prepared
from core.storage.rulebook import Rulebook
from switching.models import Attestation, SwitchRequest
from switching.rules.workflow import SIGNERS, State
from switching.workflow import parties

YOU = "You"


class Hold(NamedTuple):
    who: str
    what: str
    last_date: date
    is_late: bool = False

    @property
    def is_yours(self) -> bool:
        return self.who == YOU


def last_day_to_file(effective_date: date, today: date) -> date:
    rulebook = Rulebook.load()
    return rulebook.calendar.last_day_for_notice(effective_date, rulebook.on(today).count("switch.notice"))


def _who(actor: Actor, deadline: Deadline, request: SwitchRequest) -> str:
    if parties.owes(actor, deadline):
        return YOU
    is_balance = deadline.task.endswith(SIGNERS["balance"][1])
    if is_balance and deadline.organisation_id != request.facility.du_id:
        return "Incumbent supplier"
    if deadline.organisation_id in (request.facility.du_id, request.rmsp_id):
        return deadline.organisation.name
    return parties.capacity(deadline.organisation, request)


def _left_to_the_supplier(rows: Sequence[Attestation]) -> str:
    statuses = {row.status for row in rows}
    if "refused" in statuses:
        return "Answer a refusal to sign"
    if "needed" in statuses:
        return "Upload a signed attestation"
    return "" if "asked" in statuses else "File the request"


def _joined(holds: Sequence[Hold]) -> list[Hold]:
    """One party's signatures are one line. The actor's own come first."""
    joined: dict[Hold, list[str]] = defaultdict(list)
    for hold in sorted(holds, key=lambda hold: (not hold.is_yours, hold.last_date, hold)):
        order, _, what = hold.what.partition(": ")
        joined[hold._replace(what=order)] += [what] if what else []
    return [
        hold._replace(what=": ".join(filter(None, (hold.what, ", ".join(each)))))
        for hold, each in joined.items()
    ]


@prepared
def _open_deadlines(*, keys: list[str]) -> QuerySet[Deadline]:
    return Deadline.objects.open().filter(subject_key__among=keys).select_related("organisation")


def holds_of(actor: Actor, requests: Sequence[SwitchRequest]) -> dict[int, list[Hold]]:
    """By request's id. An outsider learns only what it owes itself."""
    now, by_key = timezone.now(), {audit.key_of(request): request for request in requests}
    today, holds = market_date(now), defaultdict(list)
    inside = {request.pk for request in requests if parties.is_inside(actor, request)}
    for deadline in _open_deadlines(keys=list(by_key)):
        request = by_key[deadline.subject_key]
        who = _who(actor, deadline, request)
        if who == YOU or request.pk in inside:
            holds[request.pk].append(Hold(who, deadline.task, deadline.last_date, deadline.due_at <= now))
    drafts = {row.pk: row for row in requests if row.status == State.DRAFT and row.pk in inside}
    attestations = defaultdict(list)
    for row in Attestation.objects.filter(request__in=drafts, is_current=True) if drafts else ():
        attestations[row.request_id].append(row)
    for pk, draft in drafts.items():
        if what := _left_to_the_supplier(attestations[pk]):
            who = YOU if parties.is_supplier(actor, draft.supplier) else "New supplier"
            last = last_day_to_file(draft.effective_date, today)
            holds[pk].append(Hold(who, what, last, last < today))
    return {request.pk: _joined(holds[request.pk]) for request in requests}
