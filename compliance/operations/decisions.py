"""Deciding on intervals: one, an episode, or any stretch of a case."""

from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from compliance.cases.refusals import NoAppeal, WrongStage, wrong
from compliance.cases.tallies import recount
from compliance.models import Case, Episode, Flag, Review, Revocable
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
from core.storage.bulk import update_many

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


def undecided(episodes: QuerySet[Episode]) -> QuerySet[Episode]:
    """Those that still have a probable flag."""
    probable = Flag.objects.filter(
        case=OuterRef("case"),
        reserve_type=OuterRef("reserve_type"),
        interval_end__range=(OuterRef("first_end"), OuterRef("last_end")),
        status=Flag.Status.PROBABLE,
    )
    return episodes.filter(Q(status=Flag.Status.PROBABLE) | Q(Exists(probable), status="mixed"))


def _locked_to_decide(actor: Actor, case: Case) -> Case:
    case = locked_for(actor, "reserves.decide", case)
    if case.rule == RCS and case.assessed_at:
        remedy = "Only the office can reopen its assessment, or correct its report."
        raise NoAppeal("The findings are final.", clause=cite("7.6.6"), remedy=remedy)
    if not may_decide(actor, case):
        raise WrongStage(f"It is not for you to decide on this case's intervals while it is {case.stage}.")
    return case


def count_again(case: Case, now: datetime) -> str:
    """The case must be locked. Returns the effect, in words."""
    recount(case)
    follow_flags(case, now)
    if case.assessed_at:
        return "This takes effect with the review's decision."
    return f"The count is now {case.intervals:,}, and the penalty {php(case.penalty_php)}."


def revocables(actor: Actor, case: Case) -> QuerySet[Revocable]:
    """The actor's own, the latest first."""
    return case.revocables.filter(person=actor.person).order_by("-id")


def _keep_for_undo(actor: Actor, case: Case, flags: QuerySet[Flag], decision: str, reason: str) -> None:
    rows = list(flags.order_by("interval_end").values("id", *UNDECIDED))
    if not rows:
        return
    ids = [row["id"] for row in rows]
    # Nobody takes back what a colleague has since decided anew.
    case.revocables.filter(flag_ids__overlap=ids).exclude(person=actor.person).delete()
    case.revocables.create(
        person=actor.person,
        decision=decision,
        reason=reason,
        first_id=ids[0],
        flag_ids=ids,
        replaced={row["id"]: {name: str(row[name]) for name in UNDECIDED} for row in rows if row["decision"]},
    )


@transaction.atomic
def undo(*, actor: Actor, case: Case, number: int | None = None, now: datetime) -> Outcome:
    """The actor's last decision in the case. Its intervals get back the decision that they had, or none."""
    case = _locked_to_decide(actor, case)
    last = revocables(actor, case).first()
    if last is None:
        raise WrongStage("No decision of yours in this case can be taken back.")
    if number and number != last.pk:
        raise WrongStage("That is no longer your last decision.", remedy="Look at the case again.")
    flags = [Flag(pk=pk, **last.replaced.get(str(pk), UNDECIDED)) for pk in last.flag_ids]
    update_many(flags, list(UNDECIDED))
    last.delete()
    details = {"first": write_moment(last.first.interval_end), "reason": last.reason}
    audit.record(actor=actor, action=f"took back: {last}", subject=case, now=now, details=details)
    restored = " The earlier decision stands again." if last.replaced else ""
    return Outcome(f"Taken back: {last}.{restored} {count_again(case, now)}", {"intervals": len(flags)})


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
    counts_again: bool = True,
    now: datetime,
) -> Outcome:
    """When intervals are excused, the rest are counted again. In a review, that waits for its decision.

    Whoever decides on many at once may leave out the count, and call `count_again` after the last.
    """
    case = _locked_to_decide(actor, case)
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
    _keep_for_undo(actor, case, chosen, decision, reason)
    decided = chosen.update(decision=decision, decision_reason=reason, decided_by=actor.name, decided_at=now)
    if not decided and earlier:
        raise wrong("includes_decided", f"All are decided already: {earlier}. Choose this to change them.")
    if not decided:
        raise wrong("first_end", "No interval there is open to a decision.")
    effect = count_again(case, now) if counts_again else ""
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
    return Outcome(
        f"{intervals} {decision}.{remark} {effect}".strip(),
        {"intervals": decided},
        link=case.get_absolute_url(),
    )


def decide_episode(*, episode: Episode, **answers: Any) -> Outcome:
    span: dict[str, Any] = {"first_end": episode.first_end, "last_end": episode.last_end}
    return decide(case=episode.case, reserve_type=episode.reserve_type, **span, **answers)


def decide_flag(*, flag: Flag, **answers: Any) -> Outcome:
    """To name one interval is to choose it, decided or not."""
    end, answers = flag.interval_end, {"includes_decided": True} | answers
    return decide(case=flag.case, reserve_type=flag.reserve_type, first_end=end, last_end=end, **answers)
