"""What time alone brings about in reserve compliance."""

from contextlib import suppress
from datetime import date, datetime, timedelta

from django.db.models import Max

from compliance.cases import steps
from compliance.cases.refusals import TooEarly, WrongStage
from compliance.jobs import RESERVES
from compliance.models import Case, Flag, Measure, Month, Penalty, Resource, TradingDay
from compliance.operations import measures, sanctions, withholding
from compliance.operations.stages import BEFORE_WITHHOLDING, is_wholly_flagged
from compliance.rules.terms import RCS
from compliance.rules.workflow import DUTIES
from core.accounts.actor import Actor, Channel
from core.catalogue import Sweep, register
from core.jobs.operations import start_job
from core.market.time import DAY, BillingPeriod, end_of, market_date
from core.models import Deadline
from core.notices.deadlines import Due
from core.storage.rulebook import Rulebook

# A party may let these pass. They close when their time is up, and are never overdue.
OPTIONAL_STEPS = ("reserves.claim", "reserves.review", "reserves.circumstances")
SYSTEM_DATA = {"instructions": "dispatch-instructions", "outages": "outages"}


def _data_due(day: date) -> Due:
    """5.2.1."""
    return Due(end_of(day) + timedelta(hours=Rulebook.load().on(day).count("reserves.operator_data_hour")))


def open_days(now: datetime) -> None:
    """As each day ends, ask the System Operator for its data, and look at each facility's standing."""
    yesterday = market_date(now) - DAY
    facilities = Resource.objects.filter(provider__isnull=False)
    last = TradingDay.objects.filter(was_opened=True).aggregate(last=Max("date"))["last"] or yesterday - DAY
    if last >= yesterday or not facilities.exists():
        return
    for offset in range(1, (yesterday - last).days + 1):
        day, _ = TradingDay.objects.update_or_create(date=last + DAY * offset, defaults={"was_opened": True})
        for kind, page in SYSTEM_DATA.items():
            if not getattr(day, f"{kind}_at"):
                steps.start(DUTIES[kind], day, now, due=_data_due(day.date), link=f"/imports/{page}/")
    for resource in facilities:
        sanctions.watch_standing(resource, now)


def flag_daily(now: datetime) -> None:
    """Once a day's data is due. The period before is flagged too, as its cases are still open to corrections."""
    waiting = TradingDay.objects.filter(was_opened=True, was_flagged=False)
    days = [day for day in waiting.values_list("date", flat=True) if now >= _data_due(day).at]
    if not days:
        return
    waiting.filter(date__in=days).update(was_flagged=True)
    periods = {BillingPeriod.containing(day) for day in days}
    before = max(periods).shifted(-1)
    if Month.objects.filter(period=str(before)).exists():
        periods.add(before)
    for period in sorted(periods):
        schedule = Actor.operator(Channel.SCHEDULE)
        start_job(actor=schedule, kind=RESERVES, arguments={"period": str(period)}, now=now)


def withhold_unreconciled(now: datetime) -> None:
    """7.2.6 and 7.2.7. A case with a missing price waits for it, and one whose flags change for the next sweep."""
    lapsed = Case.objects.filter(
        rule=RCS, reconcile_by_date__lt=market_date(now), stage__in=BEFORE_WITHHOLDING
    )
    unpriced = Flag.objects.filter(case__in=lapsed, number__isnull=False, noticed_at=None, withheld_php=None)
    for case in lapsed.exclude(pk__in=unpriced.values("case")).order_by("resource", "period"):
        # Someone may have moved it on meanwhile.
        with suppress(TooEarly, WrongStage):
            if is_wholly_flagged(case):
                withholding.withhold(actor=Actor.operator(Channel.SCHEDULE), case=case, now=now)


def penalise_neglect(now: datetime) -> None:
    """8.4.3."""
    late = Measure.objects.filter(status=Measure.Status.REQUIRED, due_date__lt=market_date(now))
    for measure in late.select_for_update(skip_locked=True).order_by("id"):
        measures.impose_penalty(measure, Actor.operator(Channel.SCHEDULE), now)


def close_lapsed_steps(now: datetime) -> None:
    Deadline.objects.overdue(now).filter(kind__in=OPTIONAL_STEPS).update(closed_at=now)


def follow_moved_bills(now: datetime) -> None:
    """Where business days are working days, a new holiday moves the day from which interest runs."""
    for deadline in Deadline.objects.open().filter(kind="reserves.pay", working_days__isnull=False):
        bills = Penalty.objects.filter(pk=deadline.subject_key.partition(":")[2])
        bills.exclude(due_date=deadline.last_date).update(due_date=deadline.last_date)


for step in (
    open_days,
    flag_daily,
    withhold_unreconciled,
    penalise_neglect,
    close_lapsed_steps,
    follow_moved_bills,
):
    register(Sweep(f"reserves.{step.__name__}", step))
