"""The monthly reports (6.6.1, 7.7.3 and 7.8.1)."""

from datetime import datetime

from django.db import transaction

from compliance.cases import parties, steps
from compliance.cases.refusals import TooEarly
from compliance.models import Month, Paper
from compliance.papers import monthly
from compliance.papers.service import serve
from compliance.rules.terms import RCS, ROCC
from compliance.rules.workflow import DUTIES
from core.accounts.actor import Actor
from core.market.time import BillingPeriod, end_of, market_date, start_of
from core.storage.rulebook import Rulebook

# The page on which each step is done.
PAGES = {
    "monthly-rocc": f"consolidate/?rule={ROCC}&",
    "monthly-rcs": f"consolidate/?rule={RCS}&",
    "monthly-adjustments": "report-adjustments/?",
}


def ask_for_reports(month: Month, now: datetime) -> None:
    period = BillingPeriod.parse(month.period)
    since = start_of(Rulebook.load().timetable(period)["rcs_report_due"].date)
    # The three reports share one limit.
    due = steps.due_of(DUTIES["monthly-rocc"], month, since)
    for name, page in PAGES.items():
        steps.start(DUTIES[name], month, now, due=due, link=f"/reserve-notices/{page}period={period}")


def _flagged(period: BillingPeriod) -> Month:
    month = Month.objects.filter(period=str(period), flagged_at__gte=end_of(period.last_date)).first()
    if month is None:
        raise TooEarly(f"The billing period {period} has not been flagged to its end.")
    return month


@transaction.atomic
def consolidate(*, actor: Actor, period: BillingPeriod, rule: str, now: datetime) -> Paper:
    actor.require("reserves.enforce")
    month = _flagged(period)
    parties.done(month, f"monthly-{rule.lower()}", now=now)
    return serve(monthly.consolidated(period, rule, market_date(now)), subject=month, actor=actor, now=now)


@transaction.atomic
def report_adjustments(*, actor: Actor, period: BillingPeriod, now: datetime) -> Paper:
    actor.require("reserves.operate-market")
    month = _flagged(period)
    parties.done(month, "monthly-adjustments", now=now)
    return serve(monthly.adjustments(period), subject=month, actor=actor, now=now)
