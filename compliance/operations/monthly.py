"""The monthly reports (6.6.1, 7.7.3 and 7.8.1)."""

from datetime import datetime

from django.db import transaction

from compliance.cases import parties
from compliance.cases.refusals import TooEarly
from compliance.models import Month, Paper
from compliance.operations import freshness, runs
from compliance.papers import monthly
from compliance.papers.service import serve
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.time import BillingPeriod, end_of, market_date


def _flagged(period: BillingPeriod) -> Month:
    month = Month.objects.filter(period=str(period), flagged_at__gte=end_of(period.last_date)).first()
    if month is None:
        raise TooEarly(f"The billing period {period} has not been flagged to its end.")
    return month


@transaction.atomic
def consolidate(*, actor: Actor, period: BillingPeriod, rule: str, now: datetime) -> Paper | Outcome:
    actor.require("reserves.enforce")
    month = _flagged(period)
    if changes := freshness.flag_again(period, runs.monitored(period), now).filter(case__rule=rule):
        return freshness.stopped(changes, f"/reserve-changes/?period={period}&run={changes[0].run_id}")
    runs.store_market_gaps(period, now)
    parties.done(month, f"monthly-{rule.lower()}", now=now)
    return serve(monthly.consolidated(period, rule, market_date(now)), subject=month, actor=actor, now=now)


@transaction.atomic
def report_adjustments(*, actor: Actor, period: BillingPeriod, now: datetime) -> Paper:
    actor.require("reserves.operate-market")
    month = _flagged(period)
    parties.done(month, "monthly-adjustments", now=now)
    return serve(monthly.adjustments(period), subject=month, actor=actor, now=now)
