"""The tables of Article VII: red alerts with what they activated, and the year month by month."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from django.db.models import QuerySet

from core.catalogue import Column
from core.market.time import BillingPeriod, end_of, start_of
from ilp.models import Alert, Compensation, Event, Payment
from ilp.rules.energy import overlap


@dataclass(frozen=True)
class RedAlert:
    alert: Alert
    administrators: list[str]
    facilities: int
    committed_mw: Decimal
    activated_from: datetime | None
    activated_to: datetime | None


RED_ALERT_COLUMNS: list[Column[RedAlert]] = [
    Column("grid", "Grid", path="alert__grid", link=lambda row: row.alert.get_absolute_url()),
    Column("from", "From", "moment", "alert__start_at"),
    Column("to", "To", "moment", "alert__over_at"),
    Column("cause", "Cause", path="alert__cause", on_page=False),
    Column("administrators", "Activated by"),
    Column("activated_from", "First activated", "moment", on_page=False),
    Column("activated_to", "Activated until", "moment", on_page=False),
    Column("facilities", "Facilities", "count"),
    Column("committed_mw", "MW committed", "number"),
]


def _answers(event: Event, alert: Alert) -> bool:
    if event.call:
        return event.call.activation.alert_id == alert.pk
    return event.site.agreement.grid == alert.grid and overlap(event.span, alert.span)


def red_alerts(alerts: QuerySet[Alert], period: BillingPeriod | None) -> list[RedAlert]:
    """An alert belongs to the billing period in which it starts."""
    alerts = alerts.filter(level=Alert.Level.RED).order_by("start_at", "id")
    events = Event.objects.filter(kind=Event.Kind.ACTIVATION, withdrawn_at=None)
    if period:
        alerts = alerts.filter(
            start_at__gte=start_of(period.first_date), start_at__lt=end_of(period.last_date)
        )
        events = events.filter(end_at__gt=start_of(period.first_date))
    known = list(events.select_related("site__agreement__administrator", "call__activation"))
    rows = []
    for alert in alerts:
        own = [event for event in known if _answers(event, alert)]
        rows.append(
            RedAlert(
                alert,
                sorted({event.site.agreement.administrator.code for event in own}),
                len({event.site_id for event in own}),
                sum((event.call.mw for event in own if event.call), Decimal(0)),
                min((event.start_at for event in own), default=None),
                max((event.end_at for event in own), default=None),
            )
        )
    return rows


@dataclass
class Month:
    administrator: str
    period: str
    names: dict[int, str] = field(default_factory=dict)
    kwh: int = 0
    held: int = 0
    compensation_php: Decimal = Decimal("0.00")
    paid_php: Decimal = Decimal("0.00")
    recovered_php: Decimal = Decimal("0.00")

    @property
    def customer_names(self) -> str:
        return "; ".join(sorted(self.names.values()))


MONTH_COLUMNS: list[Column[Month]] = [
    Column("administrator", "Administrator", "code"),
    Column("period", "Billing month"),
    Column("customers", "Customers", "count", compute=lambda row: len(row.names)),
    Column("customer_names", "Their names", on_page=False, compute=lambda row: row.customer_names),
    Column("compensable_kwh", "Compensable kWh", "energy", "kwh"),
    Column("held", "Payments held", "count"),
    Column("compensation_php", "Compensation, PHP", "money"),
    Column("paid_php", "Paid, PHP", "money"),
    Column("recovered_php", "Recovered, PHP", "money"),
]


def months(compensations: QuerySet[Compensation], year: int | None) -> list[Month]:
    """By the month of the de-loading, whenever it was paid and recovered."""
    compensations = compensations.filter(period__startswith=str(year or ""))
    found: dict[tuple[str, str], Month] = {}
    month_of: dict[tuple[int, str], Month] = {}
    for row in compensations.select_related("site__agreement__administrator").defer("working"):
        agreement = row.site.agreement
        key = agreement.administrator.code, row.period
        month = found.setdefault(key, Month(*key))
        month_of[agreement.pk, row.period] = month
        month.names[agreement.pk] = agreement.customer_name
        month.kwh += max(row.kwh or 0, 0)
        month.held += 1 if row.holds else 0
        month.compensation_php += row.payment_php or 0
    payments = Payment.objects.filter(statement__agreement__in=compensations.values("site__agreement"))
    for payment in payments.select_related("statement"):
        if own := month_of.get((payment.statement.agreement_id, payment.statement.period)):
            own.paid_php += payment.amount_php
            own.recovered_php += payment.amount_php if payment.recovery_id else 0
    return [found[key] for key in sorted(found)]
