"""The monthly reports (6.6.1, 7.7.3 and 7.8.1)."""

from datetime import datetime

from django.db import transaction

from compliance.cases import parties
from compliance.cases.refusals import TooEarly
from compliance.models import Month, Paper
from compliance.papers import monthly
from compliance.papers.service import serve
from compliance.rules.terms import RCS, ROCC
from core.accounts.actor import Actor
from core.market.roles import Role
from core.market.time import BillingPeriod, end_of, market_date
from core.storage.rulebook import Rulebook

REPORTS = (
    (
        Role.ECO,
        f"monthly-{ROCC.lower()}",
        "Send the monthly report on offers",
        "6.6.1",
        f"consolidate/?rule={ROCC}&",
    ),
    (
        Role.ECO,
        f"monthly-{RCS.lower()}",
        "Send the monthly report on conformance",
        "7.8.1",
        f"consolidate/?rule={RCS}&",
    ),
    (
        Role.MO,
        "monthly-adjustments",
        "Send the monthly report on adjustments",
        "7.7.3",
        "report-adjustments/?",
    ),
)


def ask_for_reports(month: Month, now: datetime) -> None:
    period = BillingPeriod.parse(month.period)
    due = parties.due_after("monthly_report", Rulebook.load().timetable(period)["rcs_report_due"].date)
    for role, kind, task, clause, page in REPORTS:
        parties.owe(
            role,
            kind,
            month,
            task=task,
            clause=clause,
            due=due,
            link=f"/reserve-notices/{page}period={period}",
            now=now,
        )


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
