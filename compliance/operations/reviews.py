"""Reconsideration and appeal of an offer case (6.5.1). A conformance case has neither (7.6.6)."""

from dataclasses import replace
from datetime import datetime

from django.db import transaction
from django.db.models import Q

from compliance.cases import parties, steps
from compliance.cases.refusals import NoAppeal, OutOfTime, WrongStage
from compliance.cases.tallies import recount
from compliance.models import Case, Flag, Review
from compliance.operations import freshness, penalties
from compliance.operations.decisions import DECIDER_OF, DECISION_STEP, pending_review
from compliance.operations.stages import Stage, locked, require_provider
from compliance.papers import cases as papers
from compliance.papers.service import serve
from compliance.rules.terms import RCS, cite, ruling
from compliance.rules.workflow import OFFER_CASE
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.roles import Role
from core.market.time import market_date, say_date
from core.models import Upload


def open_time_for(case: Case, task: str, now: datetime) -> None:
    """Only a finding of breach can be contested. `task` is that of the step "review" or "review/appeal"."""
    case.review_by_date = None
    if case.intervals:
        appeal = OFFER_CASE["review/appeal"]
        step = appeal if task == appeal.task else replace(OFFER_CASE["review"], task=task)
        case.review_by_date = parties.last_day(steps.start(step, case, now))


@transaction.atomic
def request_review(
    *, actor: Actor, case: Case, grounds: str, documents: Upload | None, now: datetime
) -> Outcome:
    """The first is a reconsideration by the office, and the second an appeal to the Compliance Committee."""
    require_provider(actor, case.provider)
    case = locked(case)
    if case.rule == RCS:
        said = "Findings under the conformance standards have no reconsideration or appeal."
        raise NoAppeal(said, clause=cite("7.6.6"))
    if case.stage != Stage.REPORTED or case.review_by_date is None:
        raise WrongStage("There is no report or decision that can be contested now.")
    if market_date(now) > (last := parties.last_day_in_force(case, "review", case.review_by_date)):
        raise OutOfTime(f"The last day to contest it was {say_date(last)}.", clause=cite("6.5.1"))
    kind = (
        Review.Kind.APPEAL
        if case.reviews.filter(corrections=case.corrections).exists()
        else Review.Kind.RECONSIDERATION
    )
    case.reviews.create(
        kind=kind, corrections=case.corrections, grounds=grounds, documents=documents, filed_at=now
    )
    case.stage, case.review_by_date = Stage.UNDER_REVIEW, None
    case.save()
    parties.done(case, "review", now=now)
    steps.start(DECISION_STEP[kind], case, now)
    decider = DECIDER_OF[kind]
    title = f"{kind.label} filed for {case}"
    parties.tell(dict.fromkeys([decider, Role.ECO]), "review", case, title=title, body=grounds, now=now)
    audit.record(actor=actor, action=f"filed the {kind}", subject=case, now=now)
    return Outcome(f"The {kind} is filed with the {parties.name_of(decider)}. It does not stay the penalty.")


@transaction.atomic
def decide_review(*, actor: Actor, case: Case, reasons: str, now: datetime) -> Outcome:
    """It is granted as far as intervals were excused while it was pending, or cleared by newer data."""
    case = freshness.locked_with_data(actor, "reserves.decide-reviews", case)
    review = pending_review(case)
    if review is None or not actor.holds(DECIDER_OF[review.kind]):
        raise WrongStage("No review of this case is pending before you.")
    if stop := freshness.stop_if_changed(case, now):
        return stop
    is_relieved = Q(decision=Flag.Status.EXCUSED) | Q(is_cleared=True)
    relieved = case.flags.filter(is_relieved, is_found=True).update(is_found=False)
    case.revocables.all().delete()
    case.stage = Stage.REPORTED
    recount(case)
    review.result = ruling(is_relieved=relieved > 0, is_upheld=case.intervals > 0)
    review.case, review.reasons, review.decided_at = case, reasons, now
    review.save()
    if review.kind == Review.Kind.RECONSIDERATION:
        open_time_for(case, OFFER_CASE["review/appeal"].task, now)
        case.save()
    parties.done(case, "decide-review", now=now)
    serve(papers.review_decision(review, DECIDER_OF[review.kind]), subject=case, actor=actor, now=now)
    if relieved:
        penalties.amend(case, now)
    return Outcome(f"The {review.kind} is {review.result}.")
