"""Moves a request through its states, and records and tells of each step."""

from collections.abc import Iterable
from datetime import datetime

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor, Channel
from core.market.roles import Role
from core.market.time import say_date
from core.models import Deadline, Organisation
from core.notices import deadlines
from core.notices.deadlines import Due
from core.notices.documents import Pairs, issue_document
from switching.models import SwitchRequest
from switching.rules.transitions import Event, after
from switching.workflow import parties

VIEW = "switches.view"
# Held only by suppliers, customers and the CRB, so that a utility's wires people get no word of a contract.
INSIDE = "switches.trade"


def the_portal() -> Actor:
    return Actor.operator(Channel.SCHEDULE)


def note(request: SwitchRequest, actor: Actor, text: str, now: datetime, *, is_private: bool = True) -> None:
    by = "The portal" if actor.channel == Channel.SCHEDULE else parties.capacity(actor.organisation, request)
    request.steps.create(taken_at=now, by=by, text=text, is_private=is_private)
    audit.record(actor=actor, action="took a step in", subject=request, now=now, details={"step": text})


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
    request: SwitchRequest,
    party: Organisation,
    kind: str,
    task: str,
    clause: str,
    due: Due | str,
    now: datetime,
    right: str = VIEW,
) -> Deadline:
    """`due` may name a parameter of working days."""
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
    """The kind also names the parameter."""
    return owe(request, the_portal().organisation, kind, task, clause, due or kind, now)


def tell(
    request: SwitchRequest,
    to: Iterable[notices.Recipient],
    kind: str,
    title: str,
    body: str,
    now: datetime,
    *,
    right: str = VIEW,
    is_formal: bool = False,
) -> None:
    document = None
    if is_formal:
        facts = {
            "Request": str(request.pk),
            "Utility": request.facility.du.name,
            "Account": request.facility.account_number,
            "Certificate of contestability": request.facility.certificate_number,
            "Effective date": say_date(request.effective_date),
        }
        issuer = the_portal().organisation.name
        document = issue_document(
            series="SW", issuer=issuer, title=title, subject=request, blocks=[body, Pairs(facts)], now=now
        )
    notices.notify(
        to=to,
        right=right,
        kind=f"switch.{kind}",
        subject=request,
        title=f"{request}: {title[0].lower()}{title[1:]}",
        body=body,
        data={
            "du": request.facility.du.code,
            "account_number": request.facility.account_number,
            "effective_date": request.effective_date,
        },
        document=document,
        now=now,
    )
