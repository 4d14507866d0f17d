"""The pages of a meter and of a meter-day."""

from collections.abc import Sequence
from urllib.parse import urlencode

from django.db.models import QuerySet

from core import queries as core_queries
from core.access import Actor
from core.catalogue import register
from core.charts import Overview
from core.detail import Facts, Record, Section
from core.listing import Action, Column, in_full
from core.market_time import BillingPeriod, say_date
from core.models import Upload
from core.sections import CHANGE_LOG
from metering import queries
from metering.intervals import intervals_of, load_chart
from metering.models import Meter, MeterDay
from metering.reports.readings import INTERVAL_COLUMNS, METER_DAYS, METERS, TROUBLE_REPORTS
from registry.records.facilities import FACILITY

LATEST_DAYS = 14


def _latest_days(actor: Actor, meter: Meter) -> QuerySet[MeterDay]:
    return queries.meter_days(actor).filter(meter=meter).order_by("-date")[:LATEST_DAYS]


def _meter_links(actor: Actor, meter: Meter) -> Sequence[Action]:
    latest = _latest_days(actor, meter).first()
    query = urlencode({"sein": meter.sein, "period": BillingPeriod.containing(latest.date)}) if latest else ""
    return [Action("All readings", f"/readings/?{query}")] if latest else []


METER = register(
    Record(
        name="meters",
        right="meters.view",
        rows=queries.meters,
        overview=lambda actor, meter: Overview(charts=load_chart("Latest load", _latest_days(actor, meter))),
        links=_meter_links,
        facts=[Facts("Meter", in_full(METERS.columns, but=["id"]))],
        sections=[
            Section(
                name="latest_days",
                title="Latest days",
                columns=METER_DAYS.columns[1:],
                rows=_latest_days,
                more=lambda meter: f"/meter-days/?{urlencode({'sein': meter.sein})}&period=",
                empty="No readings have been received.",
            ),
            Section(
                name="trouble_reports",
                title="Trouble reports",
                columns=[column for column in TROUBLE_REPORTS.columns if column.name != "sein"],
                rows=lambda actor, meter: queries.trouble_reports(actor).filter(meter=meter),
            ),
            CHANGE_LOG,
        ],
    )
)

FACILITY.extend(
    Section(
        name="meters",
        title="Meters",
        columns=[
            column
            for column in METERS.columns
            if column.name not in ("customer_name", "du", "account_number")
        ],
        rows=lambda actor, facility: queries.meters(actor).filter(facility=facility),
        empty="No meter is registered.",
    )
)


def _source_file(actor: Actor, day: MeterDay) -> QuerySet[Upload]:
    """A file holds other meters and days too, so only its sender and the CRB may have it."""
    return Upload.objects.filter(pk=day.delivery.upload_id or 0, jobs__in=core_queries.jobs(actor))


SOURCE_COLUMNS = [
    Column("received_at", "Received", "moment", "delivery__received_at"),
    Column("sender", "Sent by", "code", "delivery__sender__code"),
    Column("approved_at", "Approved", "moment", "approved_at"),
]

register(
    Record(
        name="meter-days",
        right="meters.view",
        rows=queries.sourced_versions,
        title=lambda day: f"{day.meter} on {say_date(day.date)}",
        status=METER_DAYS.columns[-2],
        overview=lambda actor, day: Overview(charts=load_chart("Load", [day])),
        files=_source_file,
        facts=[
            Facts("Day", METER_DAYS.columns[:-2]),
            Facts(
                "Source",
                [
                    *SOURCE_COLUMNS,
                    Column("sha256", "SHA-256 of the file", "code", "delivery__upload__sha256"),
                ],
            ),
        ],
        sections=[
            Section(
                name="versions",
                title="Versions",
                columns=[
                    Column("version", "Version", "count", link=MeterDay.get_absolute_url),
                    *(column for column in METER_DAYS.columns[2:] if column.name != "version"),
                    *SOURCE_COLUMNS,
                ],
                rows=lambda actor, day: queries.sourced_versions(actor).filter(
                    meter=day.meter, date=day.date
                ),
            ),
            Section(
                name="intervals",
                title="Intervals",
                columns=INTERVAL_COLUMNS,
                rows=lambda actor, day: intervals_of(day),
                limit=288,
            ),
        ],
    )
)
