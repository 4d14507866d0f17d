"""A warning's page, and the act by which an officer approves its day."""

from core.catalogue import Act, Facts, Record, in_bulk, in_full, register
from core.catalogue.overview import Overview
from core.market.time import say_date
from metering.days.intervals import load_chart
from metering.models import UnusualDay
from metering.operations.approval import approve_unusual
from metering.reports.unusual import UNUSUAL_STATUS, UNUSUAL_VALUES, with_status

WARNING = register(
    Record[UnusualDay](
        name="unusual-values",
        right="completeness.view",
        rows=lambda actor: with_status(actor).select_related("meter_day__meter__facility"),
        title=lambda row: f"Unusual values of {row.meter_day.meter.name} on {say_date(row.meter_day.date)}",
        status=UNUSUAL_STATUS,
        overview=lambda actor, row: Overview(charts=load_chart("Load", [row.meter_day])),
        facts=[Facts("Warning", in_full(UNUSUAL_VALUES.columns, but=["status"]))],
    )
)

APPROVE = register(
    Act[UnusualDay](
        name="approve",
        label="Approve as it is",
        description="You have seen these values. The meter's other complete days of the period are approved with "
        "them, except those that are held.",
        right="meter-data.approve",
        record=WARNING,
        subject="warning",
        operation=approve_unusual,
        offered=lambda actor, row: (
            row.status in ("held", "to approve") and not row.meter_day.intervals_missing
        ),
        tone="primary",
    )
)
register(in_bulk(APPROVE, label="Approve as they are", says=lambda actor, row: row.detail))
