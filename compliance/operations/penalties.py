"""A penalty from its draft to its collection (8.2 and 8.4)."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from compliance.cases import deregistration, parties, steps
from compliance.cases.refusals import WrongStage, recorded, wrong
from compliance.models import Case, Penalty, Sanction
from compliance.operations.stages import locked, locked_for
from compliance.papers import sanctions as papers
from compliance.papers.service import serve
from compliance.papers.wording import php
from compliance.rules.terms import RULES
from compliance.rules.workflow import DEREGISTRATION, PENALTY, SUSPENSION
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import counted
from core.market.roles import Role
from core.market.time import DAY, market_date, say_date
from core.notices.deadlines import Due
from core.storage.rulebook import Rulebook

Status = Penalty.Status
Kind = Sanction.Kind
SUSPENSION_LEVEL = 3


def send_to_sign(penalty: Penalty, due: Due | None, now: datetime, step: str = "sign") -> None:
    """3.3.6 and 8.2.2. Without `due`, the step's own limit holds."""
    penalty.status = Status.TO_SIGN
    penalty.save()
    steps.start(PENALTY[step], penalty, now, due=due)
    title = f"{penalty} awaits your signature"
    parties.tell([Role.PRES], "to-sign", penalty, title=title, body=penalty.ground, now=now)


def _ground(case: Case) -> str:
    found = counted(case.intervals, "dispatch interval")
    return f"Breach of the {RULES[case.rule]} in {found} of the billing period {case.billing_period.title}."


def draft_for_case(case: Case, due: Due, now: datetime) -> None:
    resource = locked(case.resource)
    penalty = Penalty.objects.create(
        resource=resource,
        provider=case.provider,
        case=case,
        ground=_ground(case),
        amount_php=case.penalty_php,
        drafted_at=now,
    )
    # 8.1.2(e)(iii): either rule brings the suspension, and both together bring no second one.
    standing = resource.sanctions.filter(kind=Kind.SUSPENSION, lifted_at=None)
    suspensions = standing.filter(penalty__case__period=case.period)
    if case.level == SUSPENSION_LEVEL and not suspensions.exists():
        ground = f"Its breaches in {case.billing_period.title} reached level {SUSPENSION_LEVEL}."
        penalty.sanctions.create(resource=resource, kind=Kind.SUSPENSION, ground=ground, clause="8.1.2(e)(i)")
    for met in deregistration.grounds(resource, now):
        if met.clause == deregistration.REPEATED and not deregistration.is_deregistered(resource):
            penalty.sanctions.create(
                resource=resource, kind=Kind.DEREGISTRATION, ground=met.facts, clause=met.clause
            )
    send_to_sign(penalty, due, now)


def amend(case: Case, now: datetime) -> None:
    """After a review. A notice that was served can be changed only by another that the president signs."""
    penalty = locked(case.penalty)
    penalty.ground = _ground(case)
    if penalty.signed_at:
        penalty.amended_php = case.penalty_php
        send_to_sign(penalty, due=None, now=now, step="sign/amended")
        return
    penalty.amount_php = case.penalty_php
    _lift_groundless(penalty, now)
    if not penalty.amount_php and not penalty.sanctions.filter(lifted_at=None).exists():
        penalty.status = Status.WITHDRAWN
        parties.release(penalty, now=now)
    penalty.save()


def _lift_groundless(penalty: Penalty, now: datetime) -> None:
    resource = penalty.resource
    is_repeated = any(met.clause == deregistration.REPEATED for met in deregistration.grounds(resource, now))
    from_cases = resource.sanctions.filter(lifted_at=None, penalty__case__isnull=False)
    for sanction in from_cases.select_related("penalty__case"):
        if sanction.kind == Kind.SUSPENSION:
            cases = resource.cases.filter(period=recorded(sanction.penalty.case).period)
            stands = cases.filter(reported_at__isnull=False, level=SUSPENSION_LEVEL).exists()
        else:
            stands = is_repeated or sanction.end_date is not None
        if not stands:
            _lift(sanction, penalty, now)


def _lift(sanction: Sanction, reviewed: Penalty, now: datetime) -> None:
    today = market_date(now)
    sanction.lifted_at = now
    if sanction.start_date and sanction.start_date < today:
        sanction.end_date = min(sanction.end_date or today, today - DAY)
    else:
        sanction.start_date = sanction.end_date = None
    sanction.save()
    parties.release(sanction, now=now)
    if sanction.ordered_at:
        to: list[parties.Party] = [reviewed.provider, Role.MO, Role.SO, Role.ECO]
        body = "After a review, its ground no longer stands."
        parties.tell(to, "lifted", sanction, title=f"{sanction} is lifted", body=body, now=now)


@transaction.atomic
def sign(*, actor: Actor, penalty: Penalty, now: datetime) -> None:
    """Serves the notice, copies it as 8.2.3 says, and starts the five days of 8.2.4."""
    penalty = locked_for(actor, "reserves.sign", penalty)
    if penalty.status != Status.TO_SIGN:
        raise WrongStage(f"The penalty awaits no signature: it is {penalty.status}.")
    if penalty.amended_php is not None:
        penalty.amount_php, penalty.amended_php = penalty.amended_php, None
        _lift_groundless(penalty, now)
    rules = Rulebook.load().on(market_date(now))
    days = f"{rules.count('reserves.payment')} {rules.parameters['reserves.payment'].unit}"
    draft = papers.specified_penalty(penalty, months=rules.count("reserves.suspension"), days_to_pay=days)
    paper = serve(draft, subject=penalty, case=penalty.case, actor=actor, now=now)
    penalty.signed_at, penalty.signed_by, penalty.number = now, actor.name, str(paper.document)
    parties.done(penalty, "sign", now=now)
    _follow_balance(penalty, now)
    for sanction in penalty.sanctions.filter(ordered_at=None, lifted_at=None):
        sanction.ordered_at = now
        sanction.save()
        workflow = SUSPENSION if sanction.kind == Kind.SUSPENSION else DEREGISTRATION
        steps.start(workflow["implement"], sanction, now)


def _follow_balance(penalty: Penalty, now: datetime) -> None:
    owed = penalty.balance_on(market_date(now)).total
    if not penalty.billed_at and owed:
        status = Status.TO_BILL
        steps.start(PENALTY["bill"], penalty, now)
    elif not penalty.billed_at:
        status = Status.SERVED
        parties.release(penalty, "bill", now=now)
    elif owed > 0:
        status = Status.BILLED
    elif owed < 0:
        status = Status.TO_REFUND
        parties.done(penalty, "pay", now=now)
        steps.start(PENALTY["refund"], penalty, now)
    else:
        status = Status.PAID if penalty.amount_php else Status.SERVED
        parties.done(penalty, "pay", now=now)
        parties.done(penalty, "refund", now=now)
    penalty.status = status if penalty.amended_php is None else Status.TO_SIGN
    penalty.save()


@transaction.atomic
def bill(*, actor: Actor, penalty: Penalty, instructions: str, now: datetime) -> None:
    penalty = locked_for(actor, "reserves.bill", penalty)
    if penalty.status != Status.TO_BILL:
        raise WrongStage(f"The penalty cannot be billed: it is {penalty.status}.")
    parties.done(penalty, "bill", now=now)
    due = steps.start(PENALTY["pay"], penalty, now)
    penalty.billed_at, penalty.due_date = now, parties.last_day(due)
    rules = Rulebook.load().on(penalty.due_date)
    penalty.interest_percent = rules.decimal("reserves.interest")
    penalty.interest_year_days = rules.count("reserves.interest_year")
    _follow_balance(penalty, now)
    draft = papers.bill(penalty, penalty.due_date, penalty.interest_percent, instructions)
    serve(draft, subject=penalty, case=penalty.case, actor=actor, now=now)


@transaction.atomic
def record_payment(
    *, actor: Actor, penalty: Penalty, paid_date: date, amount_php: Decimal, reference: str, now: datetime
) -> Outcome:
    """Interest runs by itself (8.4.3), to the day of each payment."""
    penalty = locked_for(actor, "reserves.bill", penalty)
    if not penalty.billed_at or not penalty.due_date:
        raise WrongStage("The penalty has not been billed.")
    penalty.due_date = parties.last_day_in_force(penalty, "pay", penalty.due_date)
    earliest = max([market_date(penalty.billed_at), *(each.paid_date for each in penalty.payments.all())])
    if not earliest <= paid_date <= market_date(now):
        raise wrong("paid_date", f"Give a day from {say_date(earliest)} to today.")
    if amount_php > (owed := penalty.balance_on(paid_date).total):
        raise wrong("amount_php", f"Only {php(max(owed, Decimal(0)))} was owed on that day.")
    if penalty.payments.filter(reference=reference).exists():
        raise wrong("reference", "A payment with this reference is recorded already.")
    return _book(penalty, paid_date, amount_php, reference, actor, now)


@transaction.atomic
def record_refund(*, actor: Actor, penalty: Penalty, reference: str, now: datetime) -> Outcome:
    penalty = locked_for(actor, "reserves.bill", penalty)
    if penalty.status != Status.TO_REFUND:
        raise WrongStage("Nothing is overpaid.")
    return _book(penalty, market_date(now), penalty.balance_on(market_date(now)).total, reference, actor, now)


def _book(
    penalty: Penalty, day: date, amount: Decimal, reference: str, actor: Actor, now: datetime
) -> Outcome:
    penalty.payments.create(paid_date=day, amount_php=amount, reference=reference)
    _follow_balance(penalty, now)
    owed = penalty.balance_on(market_date(now)).total
    what = "payment" if amount > 0 else "refund"
    left = f"{php(owed)} is still owed." if owed else "Nothing is owed."
    said = f"A {what} of {php(abs(amount))} is recorded. {left}"
    title = f"{penalty}: {what} recorded"
    parties.tell([penalty.provider, Role.ECO], what, penalty, title=title, body=said, now=now)
    details = {"amount": str(amount), "reference": reference}
    audit.record(actor=actor, action=f"recorded a {what}", subject=penalty, now=now, details=details)
    return Outcome(said)
