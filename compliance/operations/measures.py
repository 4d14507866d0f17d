"""Remedial measures, and the penalty for neglecting one (8.3, 8.4.2 and 8.4.3)."""

from datetime import date, datetime

from django.db import transaction

from compliance.cases import parties, steps
from compliance.cases.refusals import NoGround, OutOfTime, WrongStage, wrong
from compliance.models import Measure, Penalty, Resource
from compliance.operations.penalties import send_to_sign
from compliance.operations.stages import locked, locked_for, require_provider
from compliance.papers import sanctions as papers
from compliance.papers.service import serve
from compliance.rules.terms import cite
from compliance.rules.workflow import MEASURE
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.roles import Role
from core.market.time import market_date, say_date
from core.market.units import pesos
from core.models import Upload
from core.notices.deadlines import Due
from core.storage.rulebook import Rulebook

Status = Measure.Status


@transaction.atomic
def require_measure(
    *, actor: Actor, resource: Resource, measure: str, due_date: date, now: datetime
) -> Measure:
    actor.require("reserves.require-measures")
    if resource.provider is None or not resource.cases.exists():
        raise NoGround("The facility has no breach, probable or confirmed, to remedy.", clause=cite("8.3.1"))
    if due_date <= market_date(now):
        raise wrong("due_date", "Give a day after today.")
    role = next(role for role in (Role.ECO, Role.COMMITTEE, Role.BOARD) if actor.holds(role))
    row = Measure.objects.create(
        resource=resource,
        provider=resource.provider,
        required_by=role.value,
        measure=measure,
        required_at=now,
        due_date=due_date,
    )
    steps.start(MEASURE["remedy"], row, now, due=Due.on(due_date))
    penalty = Rulebook.load().on(due_date).decimal("reserves.remedial_penalty")
    serve(papers.remedial_measure(row, penalty), subject=row, actor=actor, now=now)
    return row


@transaction.atomic
def report_done(
    *, actor: Actor, measure: Measure, account: str, documents: Upload | None, now: datetime
) -> None:
    require_provider(actor, measure.provider)
    measure = locked(measure)
    if market_date(now) > measure.due_date:
        raise OutOfTime(f"The last day was {say_date(measure.due_date)}.", clause=cite("8.4.3"))
    if measure.status != Status.REQUIRED:
        raise WrongStage(f"The measure is {measure.status} already.")
    measure.status, measure.account = Status.REPORTED, account
    measure.save()
    if documents:
        measure.documents.add(documents)
    parties.done(measure, "remedy", now=now)
    steps.start(MEASURE["verify"], measure, now)
    parties.tell([Role.ECO], "remedied", measure, title=f"{measure} is reported done", body=account, now=now)
    audit.record(actor=actor, action="reported done", subject=measure, now=now, details={"account": account})


@transaction.atomic
def verify(*, actor: Actor, measure: Measure, is_done: bool, finding: str, now: datetime) -> None:
    """If it is not done, the provider may try again while its time runs."""
    measure = locked_for(actor, "reserves.enforce", measure)
    if measure.status != Status.REPORTED:
        raise WrongStage("The provider has no report awaiting verification.")
    measure.status, measure.finding = Status.VERIFIED if is_done else Status.REQUIRED, finding
    measure.save()
    parties.done(measure, "verify", now=now)
    verdict = "verified" if is_done else "found not done"
    title = f"{measure} is {verdict}"
    parties.tell([measure.provider], "verified", measure, title=title, body=finding, now=now)
    audit.record(actor=actor, action=verdict, subject=measure, now=now, details={"finding": finding})
    if not is_done and market_date(now) > measure.due_date:
        impose_penalty(measure, actor, now)
    elif not is_done:
        steps.start(MEASURE["remedy"], measure, now, due=Due.on(measure.due_date))


def impose_penalty(measure: Measure, actor: Actor, now: datetime) -> None:
    measure.status = Status.FAILED
    measure.save()
    parties.release(measure, now=now)
    penalty = Penalty.objects.create(
        resource=measure.resource,
        provider=measure.provider,
        measure=measure,
        ground=f"Remedial measure {measure.pk} was not carried out by {say_date(measure.due_date)} (8.4.2).",
        amount_php=pesos(Rulebook.load().on(measure.due_date).decimal("reserves.remedial_penalty")),
        drafted_at=now,
    )
    send_to_sign(penalty, due=None, now=now, step="sign/without-case")
    title = f"{measure} was not carried out"
    to: list[parties.Party] = [measure.provider, Role.ECO]
    parties.tell(to, "neglected", measure, title=title, body=penalty.ground, now=now)
    audit.record(actor=actor, action="imposed the penalty", subject=measure, now=now)
