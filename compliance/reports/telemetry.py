"""A facility's day of telemetry, which a provider needs to contest its flags (7.4.2(d))."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple
from urllib.parse import quote

from django.db.models import QuerySet

from compliance import queries
from compliance.flagging import telemetry
from compliance.models import Resource, TelemetryDay
from compliance.rules.grid import ABSENT, moment_of
from compliance.rules.terms import from_millionths
from core.accounts.actor import Actor, one
from core.catalogue import Action, Column, Report, register
from core.catalogue.rows import Expanded
from core.forms import Arguments, CodeField, DateField, Form


class TelemetryArguments(Form):
    resource = CodeField(
        max_length=64, required=False, help_text="By default, your first facility that has any."
    )
    date = DateField(required=False, help_text="By default, its last day that has any.")

    @classmethod
    def pinned(cls, actor: Actor, values: Arguments) -> dict[str, object]:
        day = _days(actor, values).first()
        return {"resource": day.resource.name, "date": day.date} if day else {}


class Sample(NamedTuple):
    resource: str
    time: str
    frequency_hz: Decimal
    mw: Decimal
    desired_mw: Decimal | None
    online: bool


def _samples(day: TelemetryDay, part: slice) -> list[Sample]:
    [whole] = telemetry.day_by_day(day.resource, day.date, day.date)
    samples = whole[part]
    columns = (samples.time, samples.hz, samples.mw, samples.desired, samples.online)
    return [
        Sample(
            day.resource.name,
            moment_of(time).replace(tzinfo=None).isoformat(" "),
            from_millionths(hz),
            from_millionths(mw),
            None if desired == ABSENT else from_millionths(desired),
            online,
        )
        for time, hz, mw, desired, online in zip(*(values.tolist() for values in columns), strict=True)
    ]


def _days(actor: Actor, given: Arguments) -> QuerySet[TelemetryDay]:
    days = queries.telemetry_days(actor).filter(count__gt=0).order_by("resource__name", "-date")
    if given["resource"]:
        days = days.filter(resource__name=given["resource"])
        if not days.exists():
            # Another provider's facility is not found, where one's own is only empty.
            one(queries.facilities(actor), name=given["resource"])
    return days.filter(date=given["date"]) if given["date"] else days


def _rows(actor: Actor, given: Arguments) -> Sequence[Sample]:
    days = _days(actor, given)
    day = days.first()
    return Expanded(days.filter(pk=day.pk), day.count, _samples) if day else []


def to_telemetry(resource: Resource, day: date) -> Action:
    return Action("Telemetry", f"/reserve-telemetry/?resource={quote(resource.name)}&date={day}")


register(
    Report[Sample](
        name="reserve-telemetry",
        title="Telemetry",
        description="One facility's samples of one day, as they are judged. Absent samples are not kept.",
        right=queries.VIEW,
        form=TelemetryArguments,
        rows=_rows,
        key=["resource", "time"],
        columns=[
            Column("resource", "Resource", "code"),
            Column("time", "Time", "code"),
            Column("frequency_hz", "Frequency, Hz", "number"),
            Column("mw", "Output, MW", "number"),
            Column("desired_mw", "Set-point, MW", "number"),
            Column("online", "Online", "yes-no"),
        ],
        empty="No telemetry is stored for that day.",
    )
)
