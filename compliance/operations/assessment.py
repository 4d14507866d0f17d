"""Completing an assessment, its report, and the refund that may follow (6.3.2, 6.4, 7.5 to 7.7)."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction

from compliance.cases import parties, steps
from compliance.cases.refusals import FlagsChanged, WrongStage
from compliance.cases.tallies import in_order, recount
from compliance.models import Adjustment, Case, Flag
from compliance.operations import claims, freshness, inquiries, offer_cases, penalties, reviews, runs
from compliance.operations.stages import Stage, counting, locked_for, require_unassessed, require_whole_period
from compliance.operations.withholding import next_statement
from compliance.papers import cases as papers
from compliance.papers.service import serve
from compliance.papers.wording import php
from compliance.rules.money import NOTHING
from compliance.rules.terms import RCS, ROCC
from compliance.rules.workflow import CONFORMANCE_CASE, OFFER_CASE
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.roles import Role
from core.market.time import market_date, say_date
from core.notices import deadlines
from core.notices.deadlines import Due
from core.storage.rulebook import Rulebook


@transaction.atomic
def complete_assessment(*, actor: Actor, case: Case, assessment: str, now: datetime) -> Outcome | None:
    """Every interval that the provider was told of, and that is not excused or cleared, becomes a finding."""
    case = freshness.locked_with_data(actor, "reserves.enforce", case)
    require_unassessed(case)
    if case.stage == Stage.CLEARED:
        raise WrongStage("No flag is left, and no notice was issued: there is nothing to assess.")
    require_whole_period(case, (OFFER_CASE if case.rule == ROCC else CONFORMANCE_CASE)["assess"].clause)
    if stop := freshness.stop_if_changed(case, now):
        return stop
    if case.rule == ROCC:
        offer_cases.require_replies_in(case, now)
    else:
        claims.require_claims_heard(case, now)
    inquiries.close(case, now)
    found = counting(case).filter(noticed_at__isnull=False)
    found.filter(decision="").update(decision=Flag.Status.CONFIRMED, decided_by=actor.name, decided_at=now)
    found.update(is_found=True)
    case.revocables.all().delete()
    had_claim = case.stage == Stage.CLAIMED
    case.stage, case.assessed_at, case.assessment = Stage.ASSESSED, now, assessment
    recount(case)
    parties.done(case, "assess", now=now)
    parties.release(case, "notice", "claim", now=now)
    for notice in case.offer_notices.filter(answered_at=None):
        parties.release(notice, now=now)
    if had_claim:
        steps.start(CONFORMANCE_CASE["report/claim"], case, now)
    elif case.rule == ROCC:
        steps.start(OFFER_CASE["report"], case, now)
    details = {"intervals": case.intervals, "penalty": str(case.penalty_php)}
    audit.record(actor=actor, action="completed the assessment", subject=case, now=now, details=details)
    return None


@transaction.atomic
def issue_report(*, actor: Actor, case: Case, now: datetime) -> Outcome | None:
    """With it go the notices of 7.6.3 and 7.6.4, and the penalty goes to the president to sign."""
    case = freshness.locked_with_data(actor, "reserves.enforce", case)
    if case.stage != Stage.ASSESSED:
        said = "The report has been issued." if case.reported_at else "Complete the assessment first."
        raise WrongStage(said)
    if stop := freshness.stop_if_changed(case, now):
        return stop
    if differences := freshness.since_the_assessment(case):
        raise FlagsChanged(differences, remedy="Reopen the assessment.")
    runs.store_market_gaps(case.billing_period, now)
    case.stage, case.reported_at = Stage.REPORTED, now
    if case.rule == ROCC:
        reviews.open_time_for(case, OFFER_CASE["review"].task, now)
    case.save()
    claims.close_claims(case)
    returned = [flag for flag in in_order(case.flags.filter(deducted_php__isnull=False)) if flag.returned_php]
    given_back = sum((row.amount_php for row in case.adjustments.all()), NOTHING)
    amount = sum((flag.returned_php for flag in returned), NOTHING) - given_back
    adjustment = _adjust(case, amount, now) if amount else None
    serve(papers.report(case, adjustment), subject=case, actor=actor, now=now)
    if case.rule == RCS and case.intervals:
        serve(papers.confirmation(case), subject=case, actor=actor, now=now)
    if adjustment:
        draft = papers.amount_adjustment(adjustment, returned)
        serve(draft, subject=adjustment, case=case, actor=actor, now=now)
    # 8.2.1: the penalty is served within the report's own time.
    limits = [deadline.due_at for deadline in deadlines.of(case, "reserves.report").open()]
    parties.done(case, "report", now=now)
    if hasattr(case, "penalty"):
        penalties.amend(case, now)
    elif case.intervals:
        penalties.draft_for_case(case, Due(max([Due.on(market_date(now)).at, *limits])), now)
    return None


def _adjust(case: Case, amount: Decimal, now: datetime) -> Adjustment:
    today = market_date(now)
    period, issued = next_statement(today, Rulebook.load().on(today).count("reserves.adjustment_lead"))
    adjustment = Adjustment.objects.create(
        case=case,
        amount_php=amount,
        received_at=now,
        statement_period=str(period),
        statement_date=issued,
    )
    steps.start(CONFORMANCE_CASE["reflect"], adjustment, now, due=Due.on(issued))
    return adjustment


@transaction.atomic
def reflect_adjustment(*, actor: Actor, adjustment: Adjustment, reference: str, now: datetime) -> None:
    """7.7.1. A statement is prepared before its day, so this may be recorded ahead."""
    adjustment = locked_for(actor, "reserves.operate-market", adjustment)
    if adjustment.reflected_at:
        raise WrongStage("The adjustment is recorded as reflected already.")
    adjustment.reflected_at, adjustment.reference = now, reference
    adjustment.save()
    parties.done(adjustment, "reflect", now=now)
    statement = f"the preliminary statement of {say_date(adjustment.statement_date)}"
    body = f"{php(adjustment.amount_php)} is in {statement} ({reference})."
    to: list[parties.Party] = [adjustment.case.provider, Role.ECO, Role.SO]
    parties.tell(to, "adjusted", adjustment, title=f"{adjustment} is reflected", body=body, now=now)
    details = {"reference": reference}
    audit.record(actor=actor, action="reflected", subject=adjustment, now=now, details=details)
