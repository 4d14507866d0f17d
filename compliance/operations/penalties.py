"""A penalty from its draft to its bill (8.2)."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from compliance.cases import deregistration, parties, steps
from compliance.cases.refusals import FlagsChanged, WrongStage, recorded
from compliance.models import Case, Penalty, Sanction
from compliance.operations import freshness
from compliance.operations.stages import locked, locked_for
from compliance.papers import sanctions as papers
from compliance.papers.service import serve
from compliance.rules.money import NOTHING
from compliance.rules.terms import RULES
from compliance.rules.workflow import DEREGISTRATION, PENALTY, SUSPENSION
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import counted
from core.market.roles import Role
from core.market.time import DAY, market_date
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
    _propose_sanctions(penalty, case, now)
    send_to_sign(penalty, due, now)


def _propose_sanctions(penalty: Penalty, case: Case, now: datetime) -> None:
    resource = penalty.resource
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


def amend(case: Case, now: datetime) -> None:
    """After a review or a corrected report. A served notice is changed only by another that the president signs."""
    locked(case.resource)
    penalty = locked(case.penalty)
    penalty.ground = _ground(case)
    if case.penalty_php > penalty.amount_php or case.level == SUSPENSION_LEVEL:
        _propose_sanctions(penalty, case, now)
    if penalty.signed_at:
        penalty.amended_php = case.penalty_php
        send_to_sign(penalty, due=None, now=now, step="sign/amended")
        return
    penalty.amount_php = case.penalty_php
    _lift_groundless(penalty, now)
    if penalty.amount_php or penalty.sanctions.filter(lifted_at=None).exists():
        send_to_sign(penalty, due=None, now=now, step="sign/amended")
    else:
        penalty.status = Status.WITHDRAWN
        parties.release(penalty, now=now)
        penalty.save()


def _lift_groundless(penalty: Penalty, now: datetime) -> None:
    resource = penalty.resource
    # A ground that rests on a withdrawn report is judged with the corrected one.
    withdrawn = resource.cases.filter(corrections__gt=0, reported_at=None, penalty__isnull=False)
    is_repeated = any(met.clause == deregistration.REPEATED for met in deregistration.grounds(resource, now))
    from_cases = resource.sanctions.filter(lifted_at=None, penalty__case__isnull=False)
    for sanction in from_cases.select_related("penalty__case"):
        if sanction.kind == Kind.SUSPENSION:
            cases = resource.cases.filter(period=recorded(sanction.penalty.case).period)
            stands = cases.filter(reported_at__isnull=False, level=SUSPENSION_LEVEL).exists()
            stands = stands or (cases & withdrawn).exists()
        else:
            stands = is_repeated or sanction.end_date is not None or withdrawn.exists()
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
        body = "After a review or a correction, its ground no longer stands."
        parties.tell(to, "lifted", sanction, title=f"{sanction} is lifted", body=body, now=now)


def is_on_hold(penalty: Penalty) -> bool:
    return penalty.case is not None and penalty.case.is_being_corrected


def _require_report(penalty: Penalty) -> None:
    if is_on_hold(penalty):
        raise WrongStage("The case's report is being corrected.", remedy="Wait for the corrected report.")


@transaction.atomic
def sign(*, actor: Actor, penalty: Penalty, now: datetime) -> Outcome | None:
    """Serves the notice, copies it as 8.2.3 says, and starts the five days of 8.2.4."""
    case = penalty.case and freshness.locked_with_data(actor, "reserves.sign", penalty.case)
    penalty = locked_for(actor, "reserves.sign", penalty)
    if penalty.status != Status.TO_SIGN:
        raise WrongStage(f"The penalty awaits no signature: it is {penalty.status}.")
    _require_report(penalty)
    if case and (stop := freshness.stop_if_changed(case, now)):
        return stop
    if case and case.flags.filter(freshness.OVERTAKEN).exists():
        raise FlagsChanged(
            freshness.since_the_assessment(case), remedy="The office must correct its report first."
        )
    if penalty.amended_php is not None:
        _change_amount(penalty, penalty.amended_php)
        _lift_groundless(penalty, now)
    rules = Rulebook.load().on(market_date(now))
    days = f"{rules.count('reserves.payment')} {rules.parameters['reserves.payment'].unit}"
    draft = papers.specified_penalty(
        penalty, months=rules.count("reserves.suspension"), days_to_pay=days, today=market_date(now)
    )
    paper = serve(draft, subject=penalty, case=penalty.case, actor=actor, now=now)
    penalty.signed_at, penalty.signed_by, penalty.number = now, actor.name, str(paper.document)
    parties.done(penalty, "sign", now=now)
    follow_balance(penalty, now)
    for sanction in penalty.sanctions.filter(ordered_at=None, lifted_at=None):
        sanction.ordered_at = now
        sanction.save()
        workflow = SUSPENSION if sanction.kind == Kind.SUSPENSION else DEREGISTRATION
        steps.start(workflow["implement"], sanction, now)
    return None


def _change_amount(penalty: Penalty, amount: Decimal) -> None:
    """Once it is billed, a rise is billed apart, and a fall comes off the latest rises first."""
    fall = penalty.amount_php - amount
    penalty.amount_php, penalty.amended_php = amount, None
    if fall < 0 and penalty.billed_at:
        penalty.increases.create(amount_php=-fall)
        return
    for increase in penalty.increases.order_by("-id"):
        taken = min(fall, increase.amount_php)
        increase.amount_php, fall = increase.amount_php - taken, fall - taken
        increase.save()


def follow_balance(penalty: Penalty, now: datetime) -> None:
    today = market_date(now)
    owed = penalty.balance_on(today).total
    is_billed = penalty.billed_at and not penalty.increases.filter(due_date=None, amount_php__gt=0).exists()
    if owed > 0 and not is_billed:
        status = Status.TO_BILL
        steps.start(PENALTY["bill"], penalty, now)
    else:
        parties.release(penalty, "bill", now=now)
        # An overpayment that covers an increase leaves nothing to bill.
        penalty.increases.filter(due_date=None).update(due_date=today)
        status = Status.BILLED if owed > 0 else Status.PAID
        if owed < 0:
            status = Status.TO_REFUND
        elif not penalty.amount_php:
            status = Status.SERVED
    if penalty.due_date:
        _follow_debt(penalty, penalty.due_date, owed, now)
    penalty.status = status if penalty.amended_php is None else Status.TO_SIGN
    penalty.save()


def _follow_debt(penalty: Penalty, due_date: date, owed: Decimal, now: datetime) -> None:
    """The first bill is paid first."""
    increases = list(penalty.increases.order_by("id"))
    if owed > sum(row.amount_php for row in increases):
        steps.start(PENALTY["pay"], penalty, now, due=Due.on(due_date))
    else:
        parties.done(penalty, "pay", now=now)
    if owed <= 0:
        parties.done(penalty, "pay-increase", now=now)
    elif billed := [row.due_date for row in increases if row.due_date and row.amount_php]:
        steps.start(PENALTY["pay-increase"], penalty, now, due=Due.on(billed[-1]))
    if owed < 0:
        steps.start(PENALTY["refund"], penalty, now)
    elif owed == 0:
        parties.done(penalty, "refund", now=now)
    else:
        parties.release(penalty, "refund", now=now)


@transaction.atomic
def bill(*, actor: Actor, penalty: Penalty, instructions: str, now: datetime) -> None:
    penalty = locked_for(actor, "reserves.bill", penalty)
    if penalty.status != Status.TO_BILL:
        raise WrongStage(f"The penalty cannot be billed: it is {penalty.status}.")
    _require_report(penalty)
    parties.done(penalty, "bill", now=now)
    increase = None
    if penalty.billed_at:
        due_date = parties.last_day(steps.due_of(PENALTY["pay-increase"], penalty, now))
        unbilled = penalty.increases.filter(due_date=None)
        increase = min(
            sum((row.amount_php for row in unbilled), NOTHING), penalty.balance_on(market_date(now)).total
        )
        unbilled.update(due_date=due_date)
    else:
        due_date = parties.last_day(steps.start(PENALTY["pay"], penalty, now))
        penalty.billed_at, penalty.due_date = now, due_date
        rules = Rulebook.load().on(due_date)
        penalty.interest_percent = rules.decimal("reserves.interest")
        penalty.interest_year_days = rules.count("reserves.interest_year")
    follow_balance(penalty, now)
    draft = papers.bill(penalty, due_date, recorded(penalty.interest_percent), instructions, increase)
    serve(draft, subject=penalty, case=penalty.case, actor=actor, now=now)
