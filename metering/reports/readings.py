"""The lists of meters and their readings."""

from django.db.models import F, Q, QuerySet

from core.accounts.actor import Actor, one
from core.catalogue import ID, Action, Column, Report, register
from core.catalogue.overview import Overview
from core.catalogue.report import LONG_LIST
from core.forms import Arguments, CodeField, Form, PeriodArguments, PeriodField, last_ended_period
from metering import queries
from metering.days.intervals import Interval, intervals_of, load_chart
from metering.models import GeneratingUnit, Meter, MeterDay, MeterPeriod
from metering.reports.board import day_figures
from metering.rules.quality import Quality
from registry.forms import filter_field
from registry.models import GridPoint
from registry.queries import grid_points, of_named_facility
from registry.reports.columns import ACCOUNT, CUSTOMER
from registry.reports.facilities import CUSTOMERS


class MeterArguments(Form):
    rmsp = CodeField(required=False, label="Provider")


class DayArguments(Form):
    period = PeriodField(required=False, initial=last_ended_period)
    sein = CodeField(required=False, label="SEIN")
    status = filter_field(queries.STATUSES)


class ReadingArguments(PeriodArguments):
    sein = CodeField(label="SEIN")


def _days(actor: Actor, given: Arguments) -> QuerySet[MeterDay]:
    rows = queries.meter_days(actor).defer("delivered", "received", "quality")
    rows = rows.filter(date__range=given["period"].bounds) if given["period"] else rows
    if given["status"] == "incomplete":
        return rows.filter(intervals_missing__gt=0)
    if given["status"] != "to approve":
        return rows
    waiting = MeterPeriod.objects.exclude(approved=F("complete"))
    waiting = waiting.filter(first_date=given["period"].first_date) if given["period"] else waiting
    return rows.filter(meter__in=waiting.values("meter"))


def _days_overview(actor: Actor, given: Arguments) -> Overview:
    if given["period"] and actor.may("completeness.view"):
        return Overview(figures=day_figures(actor, given["period"]))
    return Overview()


def _start_time(meter: Meter) -> str:
    return f"{meter.start_time:%H:%M}" if meter.start_time else ""


def _days_of_one(actor: Actor, given: Arguments) -> QuerySet[MeterDay]:
    meter = one(queries.meters(actor), sein=given["sein"])
    return queries.meter_days(actor).filter(meter=meter, date__range=given["period"].bounds)


register(
    Report[GridPoint](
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
            Column("start_date", "First day in service", "date", "meter__start_date"),
            Column("end_date", "Last day in service", "date", "meter__end_date"),
        ],
        actions=[
            Action("Add or change a grid point", "/imports/grid-points/entry/"),
            Action("Upload", "/imports/grid-points/"),
        ],
        empty="No grid point is registered.",
    )
)

METERS = register(
    Report[Meter](
        name="meters",
        title="Meters",
        description="Facilities' main and backup meters, and the meters of grid points.",
        right="meters.view",
        form=MeterArguments,
        filters={"rmsp": "rmsp__code"},
        search=["sein", "serial_number", of_named_facility],
        rows=lambda actor, given: queries.meters(actor),
        columns=[
            ID,
            Column("sein", "SEIN", "code", link=Meter.get_absolute_url),
            Column("purpose", "Purpose", "status", compute=lambda meter: meter.purpose),
            CUSTOMER,
            Column("du", "Utility", "code", compute=lambda meter: meter.du and meter.du.code),
            ACCOUNT,
            Column("rmsp", "Provider", "code", "rmsp__code"),
            Column("interval_minutes", "Interval, minutes", "count"),
            Column("serial_number", "Serial number", "code", on_page=False),
            Column("backs_up", "Backs up", "code", "backs_up__sein", on_page=False),
            Column("variable_load", "Variable load", "yes-no", "is_variable_load", on_page=False),
            Column("start_date", "First day in service", "date", on_page=False),
            Column("start_time", "In service from", compute=_start_time, on_page=False),
            Column("end_date", "Last day in service", "date"),
        ],
        actions=[Action("Add a meter", "/imports/meters/entry/"), Action("Upload", "/imports/meters/")],
        empty="No meter is registered that is yours to see.",
    )
)

METER_DAYS = register(
    Report[MeterDay](
        name="meter-days",
        title="Meter-days",
        description="Each day for which a registered meter holds any value, in its newest version.",
        right="meters.view",
        form=DayArguments,
        filters={"sein": "meter__sein", "status": "status"},
        rows=_days,
        counted_up_to=LONG_LIST,
        overview=_days_overview,
        columns=[
            Column(
                "sein",
                "Meter",
                "code",
                "meter__sein",
                link=lambda day: day.meter.get_absolute_url(),
                names=queries.meter_names,
            ),
            Column("date", "Date", "date", link=MeterDay.get_absolute_url),
            Column("kwh_del", "Delivered, kWh", "energy"),
            Column("kwh_rec", "Received, kWh", "energy"),
            Column("intervals_missing", "Missing", "count"),
            Column("intervals_estimated", "Estimated", "count"),
            Column("version", "Version", "count"),
            Column("status", "Status", "status", tones={"to approve": "busy", "retracted": "bad"}),
            ID,
        ],
        actions=[
            Action("Upload readings", "/imports/meter-data/"),
            Action("Approve", "/run/approve/", carries=["period", "sein"]),
            Action("Upload diagnostics", "/imports/meter-diagnostics/"),
            Action("Remembered layouts", "/mappings/"),
        ],
        empty="No readings have been received for this billing period.",
    )
)

_ESTIMATED = {
    quality.label: "warn" for quality in Quality if Quality.MEASURED < quality < Quality.OUT_OF_SERVICE
}
INTERVAL_COLUMNS = [
    Column("interval_end", "Interval ending", "moment"),
    Column("kwh_del", "Delivered, kWh", "energy"),
    Column("kwh_rec", "Received, kWh", "energy"),
    Column("quality", "Quality", "status", tones=_ESTIMATED),
]

register(
    Report[Interval](
        name="readings",
        title="Readings",
        description="One meter's newest values, in its own intervals.",
        right="meters.view",
        form=ReadingArguments,
        rows=lambda actor, given: [row for day in _days_of_one(actor, given) for row in intervals_of(day)],
        overview=lambda actor, given: Overview(charts=load_chart(given["sein"], _days_of_one(actor, given))),
        key=["sein", "interval_end"],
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

register(
    Report[GeneratingUnit](
        name="generating-units",
        title="Generating units",
        description="Units behind generating meters. A shared meter's flow is split by their output (WESM "
        "Rules 3.13.6(h)).",
        right="units.view",
        rows=lambda actor, given: queries.generating_units(actor),
        columns=[
            Column("unit", "Unit", "code", "code"),
            Column("generator", "Company", "code", "generator__code"),
            Column("sein", "Meter", "code", "meter__sein"),
        ],
        actions=[
            Action("Add a unit", "/imports/generating-units/entry/"),
            Action("Upload output", "/imports/unit-outputs/"),
        ],
        empty="No generating unit is registered.",
    )
)


def _has_meter(word: str) -> Q:
    return Q(pk__in=Meter.objects.filter(sein__icontains=word).exclude(facility=None).values("facility"))


CUSTOMERS.search.append(_has_meter)
