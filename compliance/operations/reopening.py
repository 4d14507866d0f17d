"""Putting a case right: an assessment is reopened until its report, and a report is corrected afterwards."""

from datetime import datetime

from django.db import transaction

from compliance.cases import parties
from compliance.cases.refusals import WrongStage
from compliance.cases.tallies import recount
from compliance.models import Case, Fingerprint, Flag
from compliance.operations import claims, freshness, stages
from compliance.operations.decisions import UNDECIDED
from compliance.operations.stages import Stage
from compliance.papers.wording import php
from compliance.rules.terms import RCS
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.roles import Role


@transaction.atomic
def reopen_assessment(*, actor: Actor, case: Case, reason: str, now: datetime) -> Outcome:
    case = freshness.locked_with_data(actor, "reserves.enforce", case)
    if case.reported_at:
        raise WrongStage("The report has been issued.", remedy="Correct the report instead.")
    if not case.assessed_at:
        raise WrongStage("The assessment is still open.")
    audit.record(
        actor=actor, action="reopened the assessment", subject=case, now=now, details={"reason": reason}
    )
    parties.tell(_parties(case), "reopened", case, title=f"{case} is reopened", body=reason, now=now)
    return _reopen(case, "The assessment is open again.", now)


@transaction.atomic
def correct_report(*, actor: Actor, case: Case, reason: str, now: datetime) -> Outcome:
    """The case is assessed again, and its next report replaces this one. Its penalty waits for that."""
    case = freshness.locked_with_data(actor, "reserves.enforce", case)
    if case.stage == Stage.UNDER_REVIEW:
        raise WrongStage(
            "A review of the report is pending.", remedy="Correct the report once that is decided."
        )
    if not case.reported_at:
        raise WrongStage("No report stands that could be corrected.")
    case.reported_at = case.review_by_date = None
    case.corrections, case.withdrawn_at, case.correction_reason = case.corrections + 1, now, reason
    case.claims.exclude(status=claims.DISMISSED).update(status=stages.PENDING)
    to = _parties(case)
    if hasattr(case, "penalty"):
        parties.release(case.penalty, "sign", "bill", now=now)
        to += [Role.PRES, Role.FIN]
    action = "withdrew the report for correction"
    audit.record(actor=actor, action=action, subject=case, now=now, details={"reason": reason})
    title = f"The report on {case} is being corrected"
    parties.tell(to, "correcting", case, title=title, body=reason, link="/reserve-notices/", now=now)
    return _reopen(
        case, "The report is withdrawn. Complete the assessment again, and issue the corrected one.", now
    )


def _parties(case: Case) -> list[parties.Party]:
    return [case.provider, Role.MO, Role.SO] if case.rule == RCS else [case.provider]


def _reopen(case: Case, said: str, now: datetime) -> Outcome:
    """Decisions stay, but for those that completing the assessment made by itself."""
    case.flags.filter(decision=Flag.Status.CONFIRMED, decision_reason="").update(**UNDECIDED)
    case.flags.filter(is_found=True).update(is_found=False)
    case.assessed_at = None
    parties.release(case, "report", "review", now=now)
    if case.rule == RCS:
        stages.follow_claims(case, now)
    else:
        case.stage = Stage.NOTICED if case.offer_notices.filter(answered_at=None).exists() else Stage.REPLIED
    recount(case)
    stages.follow_flags(case, now)
    # Amounts were frozen while it was assessed, so even data that has been flagged can change them now.
    Fingerprint.objects.filter(resource=case.resource_id, period=case.period).update(digest="")
    if changes := freshness.refresh(case, now):
        said += f" The data was flagged again: {freshness.in_words(changes)}."
    return Outcome(f"{said} The count is now {case.intervals:,}, and the penalty {php(case.penalty_php)}.")
