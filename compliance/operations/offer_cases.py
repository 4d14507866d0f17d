"""Offer cases up to their assessment: circumstances, notices and replies (4.2.2, 6.2 and 6.3.1)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction

from compliance.cases import parties, steps
from compliance.cases.refusals import TooEarly, WrongStage, wrong
from compliance.cases.stretches import Stretch, flags_in
from compliance.cases.tallies import in_order
from compliance.models import Case, Circumstance, Flag, OfferNotice, Resource, TradingDay
from compliance.operations import freshness, stages
from compliance.operations.stages import Stage, counting, locked
from compliance.papers import cases as papers
from compliance.papers.service import serve
from compliance.rules.grid import STEP
from compliance.rules.terms import ROCC, cite
from compliance.rules.workflow import DUTIES, OFFER_CASE
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level, counted
from core.market.roles import Role
from core.market.time import BillingPeriod, market_date, say_date, start_of, trading_day
from core.models import Upload

HOW_TO_RELEASE = (
    "Confirm that the offers are complete on the data coverage page, and decide on a registration"
    " that the capacity list left out on the facility's page."
)
CHANGED = "No notice yet, as newer data changed the case: {}. Look at it, and issue the notice again."


@transaction.atomic
def notify_circumstances(
    *,
    actor: Actor,
    resource: Resource,
    occurred_date: date,
    start_at: datetime,
    end_at: datetime,
    explanation: str,
    documents: Upload,
    now: datetime,
) -> Circumstance:
    """4.2.2. A late one is kept, and marked. It excuses nothing by itself."""
    stages.require_provider(actor, resource.provider)
    if occurred_date > market_date(now):
        raise wrong("occurred_date", "The event cannot be in the future.")
    if end_at <= start_at:
        raise wrong("end_at", "The end must be after the start.")
    notice = Circumstance.objects.create(
        resource=resource,
        provider=actor.organisation,
        occurred_date=occurred_date,
        start_at=start_at,
        end_at=end_at,
        explanation=explanation,
        documents=documents,
        filed_at=now,
        is_late=now >= steps.due_of(DUTIES["circumstances"], resource, start_of(occurred_date)).at,
    )
    deratings = resource.deratings.filter(start_at__lt=end_at, end_at__gt=start_at)
    for event in (*resource.outages.all().overlapping(start_at, end_at), *deratings):
        parties.done(event, "circumstances", now=now)
    parties.tell([Role.ECO], "circumstances", notice, title=f"Notice of {notice}", body=explanation, now=now)
    audit.record(actor=actor, action="filed", subject=notice, now=now)
    return notice


def unnoticed(case: Case) -> tuple[list[Flag], list[Flag]]:
    """The flags that are ready for a notice, and those held back until their day's data is settled (6.1.2)."""
    days = {day.date: day for day in TradingDay.objects.filter(date__range=case.billing_period.bounds)}
    ready: list[Flag] = []
    held: list[Flag] = []
    for flag in in_order(counting(case).filter(noticed_at=None)):
        day = days[trading_day(flag.interval_end)]
        if not flag.is_unlisted and (day.offers_confirmed_at or not flag.rests_on_absent_offer):
            ready.append(flag)
        else:
            held.append(flag)
    return ready, held


def _issue(case: Case, flags: Sequence[Flag], actor: Actor, now: datetime) -> OfferNotice:
    due = steps.due_of(OFFER_CASE["reply"], case, now)
    last_day = parties.last_day(due)
    paper = serve(papers.non_compliance(case, flags, last_day), subject=case, actor=actor, now=now)
    case.flags.filter(pk__in=[flag.pk for flag in flags]).update(noticed_at=now)
    told = list(case.resource.circumstances.filter(provider=case.provider).values_list("start_at", "end_at"))
    # 4.2.5: a notice of circumstances also serves as the reply.
    is_answered = all(any(start < flag.interval_end < end + STEP for start, end in told) for flag in flags)
    notice = case.offer_notices.create(
        number=str(paper.document),
        intervals=len(flags),
        issued_at=now,
        reply_by_date=last_day,
        answered_at=now if is_answered else None,
    )
    if not is_answered:
        steps.start(OFFER_CASE["reply"], notice, now, due=due)
    case.stage = Stage.NOTICED if case.offer_notices.filter(answered_at=None).exists() else Stage.REPLIED
    parties.done(case, "notice", now=now)
    stages.follow_flags(case, now)
    return notice


@transaction.atomic
def issue_notice(*, actor: Actor, case: Case, now: datetime) -> Outcome:
    case = freshness.locked_with_data(actor, "reserves.enforce", case)
    stages.require_rule(case, ROCC)
    stages.require_unassessed(case)
    if stop := freshness.stop_if_changed(case, now):
        return stop
    ready, held = unnoticed(case)
    if held and not ready:
        said = f"The data behind {counted(len(held), 'flag')} may be incomplete."
        raise TooEarly(said, clause=cite("6.1.2"), remedy=HOW_TO_RELEASE)
    if not ready:
        raise WrongStage("Every flag of this case is in a notice already.")
    notice = _issue(case, ready, actor, now)
    said = f"{notice.number} is issued for {counted(len(ready), 'interval')}."
    return Outcome(said, findings=_held(len(held)))


@transaction.atomic
def issue_weekly_notices(*, actor: Actor, now: datetime) -> Outcome:
    """6.2.1: one for each facility that has new flags. A case whose flags newer data changes is left out."""
    actor.require("reserves.enforce")
    issued = waiting = 0
    cases = Case.objects.filter(rule=ROCC, assessed_at=None, intervals__gt=0)
    changes = defaultdict(list)
    for period in sorted(set(cases.values_list("period", flat=True))):
        facilities = Resource.objects.filter(cases__in=cases.filter(period=period))
        for row in freshness.flag_again(BillingPeriod.parse(period), facilities, now).filter(case__rule=ROCC):
            changes[row.case].append(row)
    left_out = [
        Finding(CHANGED.format(freshness.in_words(rows)), Level.WARNING, subject=str(case))
        for case, rows in changes.items()
    ]
    for case in cases.exclude(pk__in=[case.pk for case in changes]).select_for_update().order_by("id"):
        ready, held = unnoticed(case)
        waiting += len(held)
        if ready:
            _issue(case, ready, actor, now)
            issued += 1
    figures = {"notices": issued, "held": waiting}
    return Outcome(f"{counted(issued, 'Non-Compliance Notice')} issued.", figures, left_out + _held(waiting))


def _held(count: int) -> list[Finding]:
    said = f"{counted(count, 'flag')} held back, as the data may be incomplete. {HOW_TO_RELEASE}"
    return [Finding(said, Level.WARNING)] if count else []


def reply_by(notice: OfferNotice) -> date:
    return parties.last_day_in_force(notice, "reply", notice.reply_by_date)


@transaction.atomic
def reply(
    *,
    actor: Actor,
    case: Case,
    explanation: str,
    documents: Upload | None,
    intervals: Sequence[Stretch] = (),
    now: datetime,
) -> Outcome:
    """6.3.1. It answers every open notice. Late replies and further documents are taken until the assessment."""
    stages.require_provider(actor, case.provider)
    case = locked(case)
    stages.require_rule(case, ROCC)
    stages.require_unassessed(case)
    if not case.offer_notices.exists():
        said = "There is no notice to reply to yet."
        raise WrongStage(said, remedy="File a notice of circumstances instead.")
    notices = list(case.offer_notices.filter(answered_at=None).order_by("id"))
    is_late = any(market_date(now) > reply_by(notice) for notice in notices)
    answers = ", ".join(notice.number for notice in notices)
    contested = flags_in(intervals, case.flags.filter(noticed_at__isnull=False), "a Non-Compliance Notice")
    filed = case.replies.create(
        answers=answers, explanation=explanation, documents=documents, filed_at=now, is_late=is_late
    )
    filed.flags.set(contested)
    for notice in notices:
        parties.done(notice, "reply", now=now)
    case.offer_notices.filter(answered_at=None).update(answered_at=now)
    case.stage = Stage.REPLIED
    case.save()
    parties.tell([Role.ECO], "replied", case, title=f"Reply received for {case}", body=explanation, now=now)
    audit.record(actor=actor, action="replied", subject=case, now=now, details={"answers": answers})
    return Outcome("The reply is filed" + (", and marked late." if is_late else "."))


def require_replies_in(case: Case, now: datetime) -> None:
    if left := counting(case).filter(noticed_at=None).count():
        said = f"The provider has had no notice of {counted(left, 'interval')}."
        raise TooEarly(said, clause=cite("6.2.1"), remedy="Issue a notice for them, or excuse them.")
    for notice in case.offer_notices.filter(answered_at=None):
        if market_date(now) <= reply_by(notice):
            said = f"The provider has until {say_date(reply_by(notice))} to answer {notice.number}."
            raise TooEarly(said, clause=cite("6.3.1"))
