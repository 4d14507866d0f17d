"""Moves a request through its states, and records and tells of each step."""

from collections.abc import Iterable
from datetime import date, datetime

from django.db.models import Model

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor, Channel
from core.market.roles import Role
from core.market.time import say_date, start_of
from core.market.workflow import Within
from core.models import Arm, Deadline, Document, Organisation
from core.notices import Recipient, deadlines
from core.notices.deadlines import Due
from core.notices.documents import Block, Pairs, issue_document
from core.storage.batch import later
from core.storage.request_cache import once_a_request
from switching.models import Step, SwitchRequest
from switching.rules.workflow import SWITCH, Event, Owner, after
from switching.workflow import parties

VIEW = "switches.view"
# Held only by suppliers, customers and the CRB, so that a utility's wires people get no word of a contract.
INSIDE = "switches.trade"
INSIDERS = (Owner.SUPPLIER, Owner.CUSTOMER, Owner.SUPPLIER_OR_CUSTOMER, Owner.PAYER)


@once_a_request
def the_portal() -> Actor:
    return Actor.operator(Channel.SCHEDULE)


def _write_steps(steps: list[Step]) -> None:
    Step.objects.bulk_create(steps, batch_size=2000)


def note(request: SwitchRequest, actor: Actor, text: str, now: datetime, *, is_private: bool = True) -> None:
    by = "The portal" if actor.channel == Channel.SCHEDULE else parties.capacity(actor.organisation, request)
    later(_write_steps, Step(request=request, taken_at=now, by=by, text=text, is_private=is_private))
    entry = audit.entry(
        actor=actor, action="took a step in", subject=request, now=now, details={"step": text}
    )
    later(audit.record_all, entry)


def move(
    request: SwitchRequest,
    event: Event,
    actor: Actor,
    now: datetime,
    text: str = "",
    *,
    is_private: bool = False,
) -> None:
    request.status = after(request.status, event)
    request.save()
    note(request, actor, text or f"{event.capitalize()}.", now, is_private=is_private)


def owe(
    request: Model,
    party: Organisation | Arm,
    kind: str,
    task: str,
    clause: str,
    due: Due | str,
    now: datetime,
    right: str = VIEW,
) -> Deadline:
    """For a request or any other case. `due` may name a parameter of working days."""
    return deadlines.start(
        kind=kind,
        subject=request,
        organisation=party,
        right=right,
        task=task,
        clause=clause,
        due=deadlines.in_working_days(due, now) if isinstance(due, str) else due,
        overseer=Role.CRB,
        now=now,
    )


def crb_owes(
    request: SwitchRequest, kind: str, task: str, clause: str, now: datetime, due: Due | None = None
) -> Deadline:
    """With no `due`, the kind also names the parameter."""
    return owe(request, the_portal().organisation, kind, task, clause, due or kind, now)


def planned_step(
    request: SwitchRequest,
    name: str,
    now: datetime,
    *,
    party: Organisation | None = None,
    since: date | None = None,
) -> Deadline:
    """An unsaved deadline, as the workflow's table has it. `party` is for an owner that the case has singled out."""
    step = SWITCH[name]
    if isinstance(step.limit, Within):
        due = deadlines.in_working_days(step.limit.parameter, start_of(since) if since else now)
    else:
        # The only limit that follows from the case is its effective date.
        due = Due(start_of(request.effective_date))
    owner: Organisation | Arm = the_portal().organisation
    if step.owner != Owner.CRB:
        owner = parties.arm_owing(request, name, party or parties.owner_of(request, name))
    return deadlines.planned(
        kind=step.kind,
        subject=request,
        organisation=owner,
        right=INSIDE if step.owner in INSIDERS else VIEW,
        task=step.task,
        clause=step.clause,
        due=due,
        overseer=Role.CRB,
        now=now,
    )


def start_step(
    request: SwitchRequest,
    name: str,
    now: datetime,
    *,
    party: Organisation | None = None,
    since: date | None = None,
) -> Deadline:
    deadline = planned_step(request, name, now, party=party, since=since)
    deadline.save()
    return deadline


def announce(
    case: Model, to: Iterable[Recipient], kind: str, title: str, body: str, now: datetime, right: str = VIEW
) -> None:
    """Word of a case other than a request."""
    to = [parties.arm_in(case, party) for party in to]
    notices.notify(to=to, right=right, kind=kind, subject=case, title=title, body=body, now=now)


def _formal_notice(request: SwitchRequest, kind: str, title: str, body: str, now: datetime) -> Document:
    facts = {
        "Request": str(request.pk),
        "Utility": request.facility.du.name,
        "Account": request.facility.account_number,
        "Certificate of contestability": request.facility.certificate_number,
        "Effective date": say_date(request.effective_date),
    }
    issuer = the_portal().organisation.name
    blocks: list[Block] = [body, Pairs(facts)]
    # A series is locked until commit, so one for all would make rivals wait for a supplier that files in bulk.
    series = f"SW{request.supplier_id}" if kind == "shortcoming" else "SW"
    return issue_document(series=series, issuer=issuer, title=title, subject=request, blocks=blocks, now=now)


def tell(
    request: SwitchRequest,
    to: Iterable[Recipient],
    kind: str,
    title: str,
    body: str,
    now: datetime,
    *,
    right: str = VIEW,
    is_formal: bool = False,
) -> None:
    document = _formal_notice(request, kind, title, body, now) if is_formal else None
    account = {"du": request.facility.du.code, "account_number": request.facility.account_number}
    drafts = notices.drafts(
        to=[parties.arm_in(request, party) for party in to],
        right=right,
        kind=f"switch.{kind}",
        subject=request,
        title=f"{request}: {title[0].lower()}{title[1:]}",
        body=body,
        data={**account, "effective_date": request.effective_date},
        document=document,
        now=now,
    )
    later(notices.issue, *drafts)
