"""Metering's lists."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Count, QuerySet

from core.access import Actor, one
from core.catalogue import register
from core.charts import Figure, Overview
from core.forms import ChoiceField, CodeField, Form, PeriodArguments, PeriodField, last_ended_period
from core.listing import ID, Action, Column, Report, Rows
from core.market_time import BillingPeriod, say_dates
from metering import queries
from metering.intervals import intervals_of, load_chart
from metering.models import Meter, MeterDay, TroubleReport
from registry.queries import grid_points


class MeterArguments(Form):
    rmsp = CodeField(required=False, label="Provider")


class DayArguments(Form):
    period = PeriodField(required=False, initial=last_ended_period)
    sein = CodeField(required=False, label="SEIN")
    status = ChoiceField(
        {status: status.capitalize() for status in queries.STATUSES}, blank="Any", required=False
    )


class ReadingArguments(PeriodArguments):
    sein = CodeField(label="SEIN")


class TroubleArguments(Form):
    period = PeriodField(required=False)
    category = ChoiceField(dict(TroubleReport.Category.choices), blank="Any", required=False)
    status = ChoiceField({"open": "Open", "resolved": "Resolved"}, blank="Any", required=False)


def _days(actor: Actor, given: Mapping[str, Any]) -> QuerySet[MeterDay]:
    rows = queries.meter_days(actor).defer("delivered", "received", "quality")
    return rows.filter(date__range=given["period"].bounds) if given["period"] else rows


def day_figures(actor: Actor, period: BillingPeriod) -> list[Figure]:
    rows: QuerySet[Any] = queries.meter_days(actor).filter(date__range=period.bounds)
    counts = dict(rows.order_by().values_list("status").annotate(Count("id")))
    return [
        Figure(
            f"Meter-days {status}",
            f"{counts.get(status, 0):,}",
            period.title,
            tone if counts.get(status) else "",
            f"/meter-days/?period={period}&status={status.replace(' ', '+')}",
        )
        for status, tone in zip(queries.STATUSES, ("good", "", "warn"), strict=True)
    ]


def _days_of_one(actor: Actor, given: Mapping[str, Any]) -> QuerySet[MeterDay]:
    meter = one(queries.meters(actor), sein=given["sein"])
    return queries.meter_days(actor).filter(meter=meter, date__range=given["period"].bounds)


def _trouble(actor: Actor, given: Mapping[str, Any]) -> Rows:
    rows = queries.trouble_reports(actor)
    return rows.filter(resolved_at__isnull=given["status"] == "open") if given["status"] else rows


register(
    Report(
        name="grid-points",
        title="Grid points",
        description="Where utilities take energy from the grid. Quantities are settled at each of these points.",
        right="grid-points.view",
        search=["sein", "du__code", "trading_node"],
        rows=lambda actor, given: grid_points(actor).select_related("meter__rmsp"),
        columns=[
            Column("sein", "SEIN", "code"),
            Column("du", "Utility", "code", "du__code"),
            Column("region", "Region"),
            Column("trading_node", "Trading node", "code"),
            Column("embedded_generation", "Embedded generation", "yes-no", "has_embedded_generation"),
            Column("rmsp", "Provider", "code", "meter__rmsp__code"),
            Column("interval_minutes", "Interval, minutes", "count", "meter__interval_minutes"),
        ],
        actions=[
            Action("Add a grid point", "/imports/grid-points/entry/"),
            Action("Upload", "/imports/grid-points/"),
        ],
        empty="No grid point is registered.",
    )
)

METERS = register(
    Report(
        name="meters",
        title="Meters",
        description="Facilities' main and backup meters, and the meters of grid points.",
        right="meters.view",
        form=MeterArguments,
        filters={"rmsp": "rmsp__code"},
        search=["sein", "serial_number", "facility__customer_name", "facility__account_number"],
        rows=lambda actor, given: queries.meters(actor),
        columns=[
            ID,
            Column("sein", "SEIN", "code", link=Meter.get_absolute_url),
            Column("purpose", "Purpose", "status", compute=lambda meter: meter.purpose),
            Column(
                "customer_name",
                "Customer",
                path="facility__customer_name",
                link=lambda meter: f"/customers/{meter.facility_id}/",
            ),
            Column("du", "Utility", "code", compute=lambda meter: meter.du and meter.du.code),
            Column("account_number", "Account", "code", "facility__account_number"),
            Column("rmsp", "Provider", "code", "rmsp__code"),
            Column("interval_minutes", "Interval, minutes", "count"),
            Column("serial_number", "Serial number", "code", on_page=False),
            Column("backs_up", "Backs up", "code", "backs_up__sein", on_page=False),
            Column("variable_load", "Variable load", "yes-no", "is_variable_load", on_page=False),
            Column("start_date", "First day in service", "date", on_page=False),
            Column("end_date", "Last day in service", "date"),
        ],
        actions=[Action("Add a meter", "/imports/meters/entry/"), Action("Upload", "/imports/meters/")],
        empty="No meter is registered that is yours to see.",
    )
)

METER_DAYS = register(
    Report(
        name="meter-days",
        title="Meter-days",
        description="Each day for which a registered meter holds any value, in its newest version.",
        right="meters.view",
        form=DayArguments,
        filters={"sein": "meter__sein", "status": "status"},
        rows=_days,
        overview=lambda actor, given: Overview(
            figures=day_figures(actor, given["period"]) if given["period"] else ()
        ),
        columns=[
            Column("sein", "SEIN", "code", "meter__sein", link=lambda day: day.meter.get_absolute_url()),
            Column("date", "Date", "date", link=MeterDay.get_absolute_url),
            Column("kwh_del", "Delivered, kWh", "energy"),
            Column("kwh_rec", "Received, kWh", "energy"),
            Column("intervals_missing", "Missing", "count"),
            Column("intervals_estimated", "Estimated", "count"),
            Column("version", "Version", "count"),
            Column("status", "Status", "status", tones={"to approve": "busy"}),
            ID,
        ],
        actions=[Action("Upload readings", "/imports/meter-data/"), Action("Approve", "/run/approve/")],
        empty="No readings have been received for this billing period.",
    )
)

INTERVAL_COLUMNS = [
    Column("interval_end", "Interval ending", "moment"),
    Column("kwh_del", "Delivered, kWh", "energy"),
    Column("kwh_rec", "Received, kWh", "energy"),
    Column("quality", "Quality", "status", tones={"provider-estimate": "warn"}),
]

register(
    Report(
        name="readings",
        title="Readings",
        description="One meter's newest values, in its own intervals.",
        right="meters.view",
        form=ReadingArguments,
        rows=lambda actor, given: [row for day in _days_of_one(actor, given) for row in intervals_of(day)],
        overview=lambda actor, given: Overview(charts=load_chart(given["sein"], _days_of_one(actor, given))),
        columns=[
            Column("sein", "SEIN", "code", "day__meter__sein", on_page=False),
            *INTERVAL_COLUMNS,
            Column(
                "version", "Version", "count", "day__version", link=lambda row: row.day.get_absolute_url()
            ),
        ],
        empty="The meter has no readings in this billing period.",
    )
)

TROUBLE_REPORTS = register(
    Report(
        name="trouble-reports",
        title="Trouble reports",
        description="Missing values, and orphan values whose meter is not registered (Retail Metering Manual "
        "6.3.1). A report closes by itself when its cause is gone.",
        right="trouble-reports.view",
        form=TroubleArguments,
        filters={"period": "period", "category": "category"},
        search=["sein", "provider__code"],
        rows=_trouble,
        columns=[
            Column("id", "Number", "count"),
            Column(
                "sein", "SEIN", "code", link=lambda row: f"/meters/{row.meter_id}/" if row.meter_id else ""
            ),
            Column("category", "Category"),
            Column("status", "Status", "status", compute=lambda report: report.status),
            Column("dates", "Days", compute=lambda report: say_dates(report.open_dates or report.dates)),
            Column("period", "Billing period", on_page=False),
            Column("provider", "Provider", "code", "provider__code"),
            Column("issued_at", "Issued", "moment"),
            Column("resolved_at", "Resolved", "moment"),
        ],
        actions=[Action("Upload readings", "/imports/meter-data/")],
        empty="No trouble has been reported.",
    )
)
