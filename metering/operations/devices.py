"""A meter's serial number and interval under one SEIN, and the moments at which they changed."""

from datetime import date, datetime, time

from core.market.refusals import Faults
from metering.models import Meter, MeterChange


def check_moment(
    faults: Faults, entry: int, columns: tuple[str, str], meter: Meter, change: MeterChange, minutes: int
) -> None:
    """Of a change to so many minutes. `columns` are those of its date and its time."""
    first, last = meter.service
    later = meter.changes.filter(date__gte=change.date).exclude(pk=change.pk)
    if not first < change.date <= last or later.exists():
        cause = "This must be a day in service, after the meter's first day and its last change."
        faults.at(entry, columns[0], cause)
    step = max(minutes, change.previous_interval_minutes)
    if minutes != change.previous_interval_minutes and change.time and change.time.minute % step:
        faults.at(entry, columns[1], f"An interval changes where a {step}-minute interval ends.")


def leaving(meter: Meter, day: date, at: time | None, reason: str) -> MeterChange:
    """Unsaved: the record of the meter as it is now, up to that moment."""
    return MeterChange(
        meter=meter,
        date=day,
        time=at,
        previous_serial_number=meter.serial_number,
        previous_interval_minutes=meter.interval_minutes,
        reason=reason,
    )


def say_moment(day: date, at: time | None) -> str:
    return f"{datetime.combine(day, at):%Y-%m-%d %H:%M}" if at else str(day)
