"""Deciding on intervals: one, an episode, or any stretch of a case."""

from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import Count, Q, QuerySet

from compliance.cases.refusals import NoAppeal, WrongStage, wrong
from compliance.cases.tallies import recount
from compliance.models import Case, Episode, Flag, Review
from compliance.operations.stages import Stage, follow_flags, locked_for
from compliance.papers.wording import php
from compliance.rules.terms import RCS, cite
from compliance.rules.workflow import OFFER_CASE
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import counted
from core.market.roles import Role
from core.market.time import write_moment

DECISION_STEP = {"reconsideration": OFFER_CASE["decide-review"], "appeal": OFFER_CASE["decide-review/appeal"]}
DECIDER_OF = {kind: Role(step.owner) for kind, step in DECISION_STEP.items()}
UNDECIDED = {"decision": "", "decision_reason": "", "decided_by": "", "decided_at": None}


def pending_review(case: Case) -> Review | None:
    return case.reviews.filter(decided_at=None).first() if case.stage == Stage.UNDER_REVIEW else None


def may_decide(actor: Actor, case: Case) -> bool:
    """The office until its assessment, the Market Operator on a dispute (7.2.3), and whoever hears a review."""
    if review := pending_review(case):
        return actor.holds(DECIDER_OF[review.kind])
    settles_dispute = actor.holds(Role.MO) and case.stage == Stage.DISPUTED
    return not case.assessed_at and (actor.holds(Role.ECO) or settles_dispute)


def within(
    case: Case, reserve_types: list[str], first_end: datetime | None, last_end: datetime | None
) -> QuerySet[Flag]:
    given = {"reserve_type__in": reserve_types, "interval_end__gte": first_end, "interval_end__lte": last_end}
    return case.flags.filter(**{lookup: value for lookup, value in given.items() if value})


@transaction.atomic
def decide(
    *,
    actor: Actor,
    case: Case,
    decision: str,
    reason: str,
    reserve_type: str = "",
    first_end: datetime | None = None,
    last_end: datetime | None = None,
    includes_decided: bool = False,
    now: datetime,
) -> Outcome:
    """When intervals are excused, the rest are counted again. In a review, that waits for its decision."""
    case = locked_for(actor, "reserves.decide", case)
    if case.rule == RCS and case.assessed_at:
        remedy = "Only the office can reopen its assessment, or correct its report."
        raise NoAppeal("The findings are final.", clause=cite("7.6.6"), remedy=remedy)
    if not may_decide(actor, case):
        raise WrongStage(f"It is not for you to decide on this case's intervals while it is {case.stage}.")
    flags = within(case, [reserve_type] if reserve_type else [], first_end, last_end)
    flags = flags.filter(is_found=True) if case.assessed_at else flags.filter(is_cleared=False)
    if not case.assessed_at and not actor.holds(Role.ECO):
        # The Market Operator settles a dispute over what it has yet to notice.
        flags = flags.filter(noticed_at=None)
    # A review starts from findings that are all confirmed.
    is_decided = Q(decision=Flag.Status.EXCUSED) if case.assessed_at else ~Q(decision="")
    counts = flags.filter(is_decided).values_list("decision").annotate(Count("id")).order_by("decision")
    earlier = " and ".join(f"{counted(count, 'interval')} {name}" for name, count in counts)
    chosen = flags if includes_decided else flags.exclude(is_decided)
    decided = chosen.update(decision=decision, decision_reason=reason, decided_by=actor.name, decided_at=now)
    if not decided and earlier:
        raise wrong("includes_decided", f"All are decided already: {earlier}. Choose this to change them.")
    if not decided:
        raise wrong("first_end", "No interval there is open to a decision.")
    recount(case)
    follow_flags(case, now)
    span = {name: write_moment(end) for name, end in (("first", first_end), ("last", last_end)) if end}
    details = {"type": reserve_type or "all", **span, "reason": reason}
    remark = ""
    if earlier:
        details["replaced" if includes_decided else "left"] = earlier
        remark = (
            f" This replaces {earlier} earlier." if includes_decided else f" Left as they were: {earlier}."
        )
    intervals = counted(decided, "interval")
    audit.record(actor=actor, action=f"{decision} {intervals}", subject=case, now=now, details=details)
    effect = f"The count is now {case.intervals:,}, and the penalty {php(case.penalty_php)}."
    if case.assessed_at:
        effect = "This takes effect with the review's decision."
    return Outcome(
        f"{intervals} {decision}.{remark} {effect}", {"intervals": decided}, link=case.get_absolute_url()
    )


def decide_episode(*, episode: Episode, **answers: Any) -> Outcome:
    span: dict[str, Any] = {"first_end": episode.first_end, "last_end": episode.last_end}
    return decide(case=episode.case, reserve_type=episode.reserve_type, **span, **answers)


def decide_flag(*, flag: Flag, **answers: Any) -> Outcome:
    """To name one interval is to choose it, decided or not."""
    end, answers = flag.interval_end, {"includes_decided": True} | answers
    return decide(case=flag.case, reserve_type=flag.reserve_type, first_end=end, last_end=end, **answers)
