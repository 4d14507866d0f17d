"""The pages of a meter and of its days."""

from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import urlencode

from django.db.models import QuerySet

from core.accounts.actor import Actor
from core.administration import queries as core_queries
from core.administration.dated_facts import dated_facts
from core.administration.sections import CHANGE_LOG
from core.catalogue import Action, Column, Facts, Record, Section, in_full, query_link, register
from core.catalogue.overview import Overview
from core.catalogue.record import once_for_a_row
from core.catalogue.rows import Rows
from core.forms import CodeField, CorrectionForm, DateField, ReasonForm, TimeField
from core.market.time import BillingPeriod, say_date
from core.models import Upload
from core.registers.amending_act import AmendingAct
from core.storage.rulebook import Rulebook
from metering import queries
from metering.days.intervals import Interval, intervals_of, load_chart, sources_of
from metering.imports.readings import interval_field
from metering.models import (
    METER_BACKS_UP,
    METER_FACILITY,
    METER_PROVIDER,
    Delivery,
    Meter,
    MeterChange,
    MeterDay,
    TroubleReport,
)
from metering.operations.replacement import correct_change, replace_meter
from metering.reports.checks import CHECK_COLUMNS
from metering.reports.readings import INTERVAL_COLUMNS, METER_DAYS, METERS
from metering.reports.trouble import TROUBLE_REPORTS
from metering.rules.checks import Result
from metering.validation.checks import checked_days
from registry.forms import IdentifierField
from registry.models import EMBEDDED_GENERATION, Facility
from registry.records.facilities import FACILITY

LATEST_DAYS = 14


@once_for_a_row
def _latest_days(actor: Actor, meter: Meter) -> list[MeterDay]:
    return list(queries.meter_days(actor).filter(meter=meter).order_by("-date")[:LATEST_DAYS])


def _entry_links(meter: Meter) -> list[Action]:
    """To its register's page, filled in as the record stands."""
    kind, own = "meters", dict[str, object]()
    if point := meter.grid_point:
        kind = "grid-points"
        own = {"du": point.du.code, "region": point.region, "trading_node": point.trading_node}
        own["embedded_generation"] = "yes" if point.has_embedded_generation else "no"
    elif facility := meter.facility:
        own = {"du": facility.du.code, "account_number": facility.account_number, "backs_up": meter.backs_up}
        own |= {"serial_number": meter.serial_number, "start_time": meter.start_time}
    else:
        return []
    own |= {"sein": meter.sein, "rmsp": meter.rmsp.code, "interval_minutes": meter.interval_minutes}
    own |= {"start_date": meter.start_date, "end_date": meter.end_date}
    given = {name: value for name, value in own.items() if value is not None}
    return [Action("Change or correct", query_link(f"/imports/{kind}/entry/", **given))]


def _meter_links(actor: Actor, meter: Meter) -> Sequence[Action]:
    days, links = _latest_days(actor, meter), _entry_links(meter)
    if not days:
        return links
    query = urlencode({"sein": meter.sein, "period": BillingPeriod.containing(days[0].date)})
    links.append(Action("All readings", f"/readings/?{query}"))
    if queries.whole_meters(actor).filter(pk=meter.pk).exists():
        links.append(Action("Checks", f"/meter-checks/?{query}"))
    return links


METER = register(
    Record[Meter](
        name="meters",
        right="meters.view",
        rows=queries.meters,
        title=lambda meter: f"Meter of {meter.name}",
        overview=lambda actor, meter: Overview(charts=load_chart("Latest load", _latest_days(actor, meter))),
        links=_meter_links,
        facts=[Facts("Meter", in_full(METERS.columns, but=["id"]))],
        sections=[
            Section[Meter, MeterDay](
                name="latest_days",
                title="Latest days",
                columns=METER_DAYS.columns[1:],
                rows=_latest_days,
                more=lambda meter: f"/meter-days/?{urlencode({'sein': meter.sein})}&period=",
                empty="No readings have been received.",
            ),
            Section[Meter, TroubleReport](
                name="trouble_reports",
                title="Trouble reports",
                columns=[column for column in TROUBLE_REPORTS.columns if column.name != "sein"],
                rows=lambda actor, meter: queries.trouble_reports(actor).filter(meter=meter),
            ),
            Section[Meter, MeterChange](
                name="changes",
                title="Earlier devices and intervals",
                columns=[
                    Column("date", "Changed on", "date"),
                    Column("time", "At", compute=lambda row: f"{row.time:%H:%M}" if row.time else ""),
                    Column("previous_serial_number", "Serial number before", "code"),
                    Column("previous_interval_minutes", "Interval before", "count"),
                    Column("reason", "Reason"),
                ],
                rows=lambda actor, meter: meter.changes.all(),
            ),
            dated_facts(
                {METER_FACILITY: "Account", METER_PROVIDER: "Provider", METER_BACKS_UP: "Backs up"},
                shown=lambda actor, meter: actor.is_staff,
            ),
            dated_facts(
                {EMBEDDED_GENERATION: "Embedded generation"},
                shown=lambda actor, meter: actor.is_staff and meter.grid_point_id is not None,
                through="grid_point_id",
                name="grid_point_facts",
                title="The grid point's dated facts",
            ),
            CHANGE_LOG,
        ],
    )
)


def _time_field() -> TimeField:
    said = "If it is known. Otherwise it is where the earlier values stop and the later ones begin."
    return TimeField(required=False, help_text=said)


def _is_provider(actor: Actor, meter: Meter) -> bool:
    return actor.is_staff or (actor.organisation == meter.rmsp and actor.may("meter-data.upload"))


class MomentCorrectionForm(CorrectionForm):
    field_order = ["date", "time"]

    date = DateField(label="The day on which it really changed")
    time = _time_field()


class ReplacementForm(ReasonForm):
    field_order = ["date", "time", "serial_number", "interval_minutes", "sein"]

    date = DateField(label="Day of the change")
    time = _time_field()
    serial_number = IdentifierField(max_length=64)
    interval_minutes = interval_field()
    sein = CodeField(required=False, label="New SEIN", help_text="Only if it changes.")

    def fit(self, actor: Actor, subject: Meter | None = None) -> None:
        if subject:
            self.initial.update(
                serial_number=subject.serial_number, interval_minutes=subject.interval_minutes
            )


register(
    AmendingAct[Meter](
        name="replace",
        label="Replace, or change the interval",
        description="Each meter, or each interval, counts on its own side of that moment.",
        right="meters.replace",
        record=METER,
        subject="meter",
        form=ReplacementForm,
        operation=replace_meter,
        offered=_is_provider,
    )
)
register(
    AmendingAct[Meter](
        name="correct-change",
        label="Correct the last change's moment",
        description="For a change of device or interval under this SEIN that has the wrong day or time.",
        right="meters.replace",
        record=METER,
        subject="meter",
        form=MomentCorrectionForm,
        operation=correct_change,
        offered=lambda actor, meter: _is_provider(actor, meter) and bool(meter.history),
    )
)


def _meters_at(actor: Actor, facility: Facility) -> Rows[Meter]:
    meters = queries.meters(actor).filter(facility=facility)
    return meters.select_related(None).select_related("rmsp", "backs_up")


_OF_THE_FACILITY = ("customer_name", "du", "account_number")
FACILITY.extend(
    Section[Facility, Meter](
        name="meters",
        title="Meters",
        columns=[column for column in METERS.columns if column.name not in _OF_THE_FACILITY],
        rows=_meters_at,
        empty="No meter is registered.",
    )
)


def _source_file(actor: Actor, day: MeterDay) -> QuerySet[Upload]:
    """A file holds other meters and days too, so only its sender and the CRB may have it."""
    return Upload.objects.filter(pk=day.delivery.upload_id or 0, jobs__in=core_queries.jobs(actor))


@dataclass(frozen=True)
class SourcedInterval(Interval):
    source: Delivery | None


def _sourced_intervals(actor: Actor, day: MeterDay) -> list[SourcedInterval]:
    pairs = zip(intervals_of(day), sources_of(day), strict=True)
    return [
        SourcedInterval(day, row.interval_end, row.kwh_del, row.kwh_rec, row.quality, source)
        for row, source in pairs
    ]


def _author(row: SourcedInterval) -> str:
    return f"{row.source.person or 'Operator'}, {row.source.sender}" if row.source else ""


def _checks(actor: Actor, day: MeterDay) -> list[Result]:
    """They are of the newest version."""
    return dict(checked_days(day.meter, day.date, day.date, Rulebook.load())).get(day, [])


def _versions(actor: Actor, day: MeterDay) -> Rows[MeterDay]:
    return queries.sourced_versions(actor).filter(meter=day.meter, date=day.date)


SOURCE_COLUMNS = [
    Column("received_at", "Received", "moment", "delivery__received_at"),
    Column("sender", "Sent by", "code", "delivery__sender__code"),
    Column("reason", "Reason", path="delivery__reason"),
    Column("approved_at", "Approved", "moment", "approved_at"),
]

_FILE_HASH = Column("sha256", "SHA-256 of the file", "code", "delivery__upload__sha256")

register(
    Record[MeterDay](
        name="meter-days",
        right="meters.view",
        rows=queries.sourced_versions,
        title=lambda day: f"{day.meter.name} on {say_date(day.date)}",
        status=METER_DAYS.columns[-2],
        overview=lambda actor, day: Overview(charts=load_chart("Load", [day])),
        files=_source_file,
        facts=[
            Facts("Day", METER_DAYS.columns[:-2]),
            Facts(
                "Unusual values",
                [Column("unusual", "Warning", path="unusual__detail")],
                shown=lambda actor, day: hasattr(day, "unusual"),
            ),
            Facts("Source", [*SOURCE_COLUMNS, _FILE_HASH]),
        ],
        sections=[
            Section[MeterDay, MeterDay](
                name="versions",
                title="Versions",
                columns=[
                    Column("version", "Version", "count", link=MeterDay.get_absolute_url),
                    *(column for column in METER_DAYS.columns[2:] if column.name != "version"),
                    *SOURCE_COLUMNS,
                ],
                rows=_versions,
            ),
            Section[MeterDay, Result](
                name="checks",
                title="Checks",
                columns=CHECK_COLUMNS,
                rows=_checks,
                shown=lambda actor, day: actor.may("completeness.view"),
            ),
            Section[MeterDay, SourcedInterval](
                name="intervals",
                title="Intervals",
                columns=[
                    *INTERVAL_COLUMNS,
                    Column("file", "Source file", path="source__upload__name"),
                    Column("author", "Author", compute=_author),
                    Column("reason", "Reason", path="source__reason"),
                ],
                rows=_sourced_intervals,
                limit=288,
            ),
        ],
    )
)
