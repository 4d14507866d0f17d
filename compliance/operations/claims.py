"""The Request for Reassessment with Notice of Claim (7.4)."""

from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction
from django.db.models import Max, QuerySet

from compliance.cases import parties
from compliance.cases.refusals import NoAppeal, TooEarly, WrongStage, wrong
from compliance.cases.stretches import Stretch, flags_in
from compliance.cases.tallies import recount
from compliance.models import Case, Claim, Flag
from compliance.operations.decisions import UNDECIDED, within
from compliance.operations.stages import (
    PENDING,
    counting,
    follow_claims,
    locked,
    require_provider,
    require_rule,
)
from compliance.papers import cases as papers
from compliance.papers.service import serve
from compliance.papers.wording import php
from compliance.rules.terms import RCS, cite, ruling
from core.accounts import audit
from core.accounts.actor import Actor, Channel
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level, counted
from core.market.roles import Role
from core.market.time import market_date, say_date

DISMISSED = "dismissed"


def covered(claim: Claim) -> QuerySet[Flag]:
    return claim.flags.all()


def named_flags(claim: Claim, intervals: Sequence[Stretch]) -> QuerySet[Flag]:
    """The noticed flags in those stretches, which then give the claim its ends. With none, all between its ends."""
    case = claim.case
    noticed = case.flags.filter(noticed_at__isnull=False)
    if not intervals:
        if not (claim.reserve_types and claim.first_end and claim.last_end):
            return noticed.none()
        return noticed & within(case, claim.reserve_types, claim.first_end, claim.last_end)
    named = flags_in(intervals, noticed, "a Notice of Probable Breach", claim.reserve_types)
    ends = [flag.interval_end for flag in named]
    claim.reserve_types = sorted({flag.reserve_type for flag in named})
    claim.first_end, claim.last_end = min(ends), max(ends)
    return noticed.filter(pk__in=[flag.pk for flag in named])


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
def file_claim(
    *, actor: Actor, case: Case, now: datetime, intervals: Sequence[Stretch] = (), **items: object
) -> Outcome:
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
    claim.reserve_types = claim.reserve_types or []
    named = named_flags(claim, intervals)
    # Each notice has its own time to claim.
    flags = named.filter(notice__claim_by_date__gte=today) or named
    last_day = flags.aggregate(last=Max("notice__claim_by_date"))["last"] or case.claim_by_date
    claim.save()
    claim.flags.set(flags)
    audit.record(actor=actor, action="filed", subject=claim, now=now)
    findings = []
    if late := named.count() - len(flags):
        said = f"The claim leaves out {counted(late, 'interval')} whose time to claim has passed (7.4.1)."
        findings.append(Finding(said, Level.WARNING))
    if defects := _defects(claim, last_day, today):
        _dismiss(claim, " ".join(defects), Actor.operator(Channel.SCHEDULE), now)
        said = f"The claim is dismissed outright. {claim.dismissal}"
        if today <= last_day:
            said += f" You may file again by {say_date(last_day)}."
    else:
        _admit(claim, now)
        said = "The claim is filed, with copies to both operators."
    return Outcome(said, findings=findings, link=claim.get_absolute_url(), id=claim.pk)


def _admit(claim: Claim, now: datetime) -> None:
    # 7.5.1: what was confirmed before the claim is to be decided again in its light.
    if covered(claim).filter(decision=Flag.Status.CONFIRMED).update(**UNDECIDED):
        recount(claim.case)
    claim.case.revocables.all().delete()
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


def require_claims_heard(case: Case, now: datetime) -> None:
    if case.claim_by_date is None:
        said = "The Market Operator has not issued its Notice of Probable Breach."
        raise TooEarly(said, clause=cite("7.3.1"))
    if late := counting(case).filter(noticed_at=None).count():
        said = f"The provider has had no notice of {counted(late, 'interval')}."
        remedy = "Wait for the Market Operator's supplementary notice, or excuse them."
        raise TooEarly(said, clause=cite("7.3.1"), remedy=remedy)
    unclaimed = counting(case)
    for claim in case.claims.filter(status=PENDING):
        unclaimed = unclaimed.exclude(pk__in=covered(claim).values("pk"))
        if left := covered(claim).filter(status=Flag.Status.PROBABLE).count():
            said = f"Claim {claim.pk} has {counted(left, 'interval')} without a decision."
            raise TooEarly(said, clause=cite("7.5.1"), remedy="Confirm or excuse them first.")
    last_day = unclaimed.aggregate(last=Max("notice__claim_by_date"))["last"]
    if last_day and market_date(now) <= last_day:
        said = f"The provider has until {say_date(last_day)} to claim."
        raise TooEarly(said, clause=cite("7.4.1"))


def close_claims(case: Case) -> None:
    for claim in case.claims.filter(status=PENDING):
        flags = list(covered(claim))
        is_relieved = any(flag.returned_php or not flag.is_found for flag in flags)
        claim.status = ruling(is_relieved=is_relieved, is_upheld=any(flag.is_found for flag in flags))
        claim.save()
