"""The Request for Reassessment with Notice of Claim (7.4)."""

from datetime import date, datetime

from django.db import transaction
from django.db.models import QuerySet

from compliance.cases import parties, steps
from compliance.cases.refusals import NoAppeal, TooEarly, WrongStage, wrong
from compliance.models import Case, Claim, Flag
from compliance.operations.decisions import within
from compliance.operations.stages import Stage, counting, locked, require_provider, require_rule
from compliance.papers import cases as papers
from compliance.papers.service import serve
from compliance.papers.wording import php
from compliance.rules.terms import RCS, cite, ruling
from compliance.rules.workflow import CONFORMANCE_CASE
from core.accounts import audit
from core.accounts.actor import Actor, Channel
from core.market.outcome import Outcome
from core.market.refusals import counted
from core.market.roles import Role
from core.market.time import market_date, say_date

PENDING, DISMISSED = "pending", "dismissed"


def covered(claim: Claim) -> QuerySet[Flag]:
    if not (claim.reserve_types and claim.first_end and claim.last_end):
        return Flag.objects.none()
    flags = within(claim.case, claim.reserve_types, claim.first_end, claim.last_end)
    return flags.filter(noticed_at__isnull=False)


def _defects(claim: Claim, last_day: date, today: date) -> list[str]:
    has = {
        "the date of receipt of the statement (7.4.2(a))": claim.statement_received_date,
        "flagged intervals and their reserve type (7.4.2(b))": covered(claim).exists(),
        "the grounds (7.4.2(c))": claim.grounds,
        "the correct data and its source (7.4.2(d))": not claim.is_data_variance
        or (claim.correct_data and claim.data_source),
        "supporting documents (7.4.2(e))": claim.documents,
        "the amount claimed (7.4.2(f))": claim.amount_php is not None,
        "the certification under oath (7.4.3)": claim.certification,
    }
    defects = []
    if today > last_day:
        defects.append(f"It was filed after the last day, {say_date(last_day)} (7.4.1).")
    if lacking := [item for item, given in has.items() if not given]:
        defects.append(f"It lacks {'; '.join(lacking)}.")
    return defects


@transaction.atomic
def file_claim(*, actor: Actor, case: Case, now: datetime, **items: object) -> Outcome:
    """`items` are the claim's fields. One that is late or incomplete is kept, and dismissed at once (7.4.4)."""
    require_provider(actor, case.provider)
    case = locked(case)
    today = market_date(now)
    require_rule(case, RCS)
    if case.claim_by_date is None:
        raise TooEarly("Nothing has been withheld yet.", clause=cite("7.4.1"))
    if case.assessed_at:
        raise NoAppeal("The assessment is complete, and its findings are final.", clause=cite("7.6.6"))
    claim = Claim(case=case, filed_at=now, **items)
    if claim.statement_received_date and claim.statement_received_date > today:
        raise wrong("statement_received_date", "The day of receipt cannot be in the future.")
    claim.save()
    audit.record(actor=actor, action="filed", subject=claim, now=now)
    if defects := _defects(claim, case.claim_by_date, today):
        _dismiss(claim, " ".join(defects), Actor.operator(Channel.SCHEDULE), now)
        said = f"The claim is dismissed outright. {claim.dismissal}"
        if today <= case.claim_by_date:
            said += f" You may file again by {say_date(case.claim_by_date)}."
    else:
        _admit(claim, now)
        said = "The claim is filed, with copies to both operators."
    return Outcome(said, link=claim.get_absolute_url(), id=claim.pk)


def _admit(claim: Claim, now: datetime) -> None:
    parties.done(claim.case, "claim", now=now)
    follow_claims(claim.case, now)
    title = f"{claim} is filed"
    body = f"{php(claim.amount_php)} is claimed for {counted(covered(claim).count(), 'interval')}. {claim.grounds}"
    parties.tell([Role.ECO, Role.MO, Role.SO], "claimed", claim, title=title, body=body, now=now)


def _dismiss(claim: Claim, reason: str, actor: Actor, now: datetime) -> None:
    claim.status, claim.dismissal = DISMISSED, reason
    claim.save()
    serve(papers.dismissal(claim), subject=claim, case=claim.case, actor=actor, now=now)


@transaction.atomic
def dismiss_claim(*, actor: Actor, claim: Claim, reason: str, now: datetime) -> None:
    """For what only a person can see, such as a certification that is not sworn."""
    actor.require("reserves.enforce")
    case, claim = locked(claim.case), locked(claim)
    if claim.status != PENDING or case.assessed_at:
        raise WrongStage("Only a claim that awaits assessment can be dismissed.")
    _dismiss(claim, reason, actor, now)
    follow_claims(case, now)


def follow_claims(case: Case, now: datetime) -> None:
    """With a claim the office is held to 7.5.3, and without one to 7.6.1. The case is saved."""
    if case.claims.filter(status=PENDING).exists():
        case.stage = Stage.CLAIMED
        parties.release(case, "report", now=now)
        steps.start(CONFORMANCE_CASE["assess"], case, now)
    else:
        case.stage = Stage.WITHHELD
        parties.release(case, "assess", now=now)
        steps.start(CONFORMANCE_CASE["report"], case, now)
    case.save()


def require_claims_heard(case: Case, now: datetime) -> None:
    if case.claim_by_date is None:
        said = "The Market Operator has not issued its Notice of Probable Breach."
        raise TooEarly(said, clause=cite("7.3.1"))
    unclaimed = counting(case).filter(noticed_at__isnull=False)
    for claim in case.claims.filter(status=PENDING):
        unclaimed = unclaimed.exclude(pk__in=covered(claim).values("pk"))
        if left := covered(claim).filter(status=Flag.Status.PROBABLE).count():
            said = f"Claim {claim.pk} has {counted(left, 'interval')} without a decision."
            raise TooEarly(said, clause=cite("7.5.1"), remedy="Confirm or excuse them first.")
    if market_date(now) <= case.claim_by_date and unclaimed.exists():
        said = f"The provider has until {say_date(case.claim_by_date)} to claim."
        raise TooEarly(said, clause=cite("7.4.1"))


def close_claims(case: Case) -> None:
    for claim in case.claims.filter(status=PENDING):
        flags = list(covered(claim))
        is_relieved = any(flag.returned_php or not flag.is_found for flag in flags)
        claim.status = ruling(is_relieved=is_relieved, is_upheld=any(flag.is_found for flag in flags))
        claim.save()
