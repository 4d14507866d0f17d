"""The System Operator's alerts, and the DOE's dry runs (ILP Rules, Article III, section 3; Article IV, section 5)."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.refusals import NotAllowed
from core.market.time import BillingPeriod, market_date
from core.models import Organisation
from ilp.models import Agreement, Alert
from ilp.operations.events import LONGEST
from ilp.operations.faults import wrong
from ilp.operations.report_dates import owe_red_alert_report
from ilp.papers.wording import say_mw, say_span
from ilp.programme.messages import inform_administrators
from ilp.programme.parties import OutOfTurn, begin

ORDERS = {
    Alert.Level.YELLOW: "Warn your customers of possible de-loading.",
    Alert.Level.RED: "Carry out your interruptible load programme.",
    Alert.Level.DRY_RUN: "Carry out your programme as for a red alert. De-loading is compensated.",
}


def _tell_administrators(alert: Alert, kind: str, title: str, body: str, now: datetime) -> None:
    on_grid = Agreement.objects.filter(grid=alert.grid).exclude(end_date__lt=market_date(now))
    to = Organisation.objects.filter(pk__in=on_grid.values("administrator")).order_by("id")
    data = {"grid": alert.grid, "level": alert.level, "from": alert.start_at, "to": alert.end_at}
    inform_administrators(alert, to, kind, title, body, now, data=data)


@transaction.atomic
def issue(
    *,
    actor: Actor,
    grid: str,
    level: str = Alert.Level.DRY_RUN,
    start_at: datetime,
    end_at: datetime,
    deficiency_mw: Decimal | None = None,
    cause: str,
    now: datetime,
) -> Alert:
    begin(actor, "ilp.order-dry-run" if level == Alert.Level.DRY_RUN else "ilp.operate-grid")
    if not start_at < end_at <= start_at + LONGEST:
        raise wrong("end_at", f"The end must be after the start, by at most {LONGEST.days} days.")
    alert = Alert.objects.create(
        grid=grid,
        level=level,
        start_at=start_at,
        end_at=end_at,
        deficiency_mw=deficiency_mw,
        cause=cause,
        issuer=actor.organisation,
        issued_at=now,
    )
    audit.record(actor=actor, action="issued", subject=alert, now=now)
    if now < end_at:
        short = f" The grid is short of {say_mw(deficiency_mw)}." if deficiency_mw else ""
        body = f"{cause}{short} {ORDERS[Alert.Level(level)]}"
        _tell_administrators(alert, "ilp.alert.issued", f"{alert}: {say_span(alert.span)}", body, now)
    if level == Alert.Level.RED:
        owe_red_alert_report(actor.organisation, BillingPeriod.containing(market_date(start_at)), now)
    return alert


@transaction.atomic
def lift(*, actor: Actor, alert: Alert, now: datetime) -> None:
    """An instruction that a customer already has stands until its administrator stands it down."""
    begin(actor, "ilp.lift", alert)
    if alert.issuer != actor.organisation:
        raise NotAllowed("Only its issuer can lift an alert.")
    if alert.lifted_at or now >= alert.end_at:
        raise OutOfTurn("The alert is already over.")
    alert.lifted_at = now
    alert.save()
    audit.record(actor=actor, action="lifted", subject=alert, now=now)
    body = "Stand down what you no longer need."
    _tell_administrators(alert, "ilp.alert.lifted", f"Lifted: {alert}", body, now)
