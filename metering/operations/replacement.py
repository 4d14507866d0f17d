"""Replacing a meter, or changing its interval, from a date."""

from datetime import date, datetime

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level, NotAllowed
from core.market.roles import Role
from core.market.time import DAY, say_date, say_dates
from metering.days.versions import lock_meters_and_registry
from metering.models import Meter
from metering.operations import orphans, trouble
from metering.validation.gaps import newest_days
from registry.supply import signals


@transaction.atomic
def replace_meter(
    *,
    actor: Actor,
    meter: Meter,
    date: date,
    serial_number: str,
    interval_minutes: str,
    sein: str = "",
    reason: str,
    now: datetime,
) -> Outcome:
    """Under the same SEIN, or a new one. Earlier days stay as they were read."""
    actor.require("meters.replace")
    if not actor.is_staff and actor.organisation != meter.rmsp:
        raise NotAllowed("Only the meter's provider or the CRB can do this.")
    lock_meters_and_registry()
    meter = Meter.objects.get(pk=meter.pk)
    faults = Faults()
    minutes = int(interval_minutes)
    is_new = sein not in ("", meter.sein)
    first, last = meter.service
    if not first < date <= last or meter.changes.filter(date__gte=date).exists():
        cause = "This must be a day in service, after the meter's first day and its last change."
        faults.at(0, "date", cause)
    if is_new and (meter.facility is None or Meter.objects.filter(sein=sein).exists()):
        faults.at(0, "sein", "Only a customer's meter can get a new SEIN, and only one that is not in use.")
    if not is_new and (serial_number, minutes) == (meter.serial_number, meter.interval_minutes):
        faults.at(0, "serial_number", "Nothing would change.")
    faults.refuse()

    stale = [day.date for day in newest_days(meter, date, last) if is_new or day.interval_minutes != minutes]
    device = {"serial_number": serial_number, "interval_minutes": minutes}
    details = {"from": date, "sein": sein or meter.sein, **device, "reason": reason}
    audit.record(actor=actor, action="replaced", subject=meter, now=now, details=details)
    findings = []
    if stale:
        warning = f"Readings from before the change are stored for {say_dates(stale)}. Send those days again."
        findings.append(Finding(warning, Level.WARNING))
    if is_new:
        successor = _hand_over(meter, date, now, sein=sein, **device)
        findings += orphans.adopt(meters=[successor], now=now)
        signals.supply_changed.send(Meter, from_date=date, reason=f"Meter {meter} was replaced", now=now)
    else:
        previous = {f"previous_{name}": getattr(meter, name) for name in device}
        meter.changes.create(date=date, reason=reason, **previous)
        meter.serial_number, meter.interval_minutes = serial_number, minutes
        meter.save()
        successor = meter
    said = f"From {say_date(date)}, {successor} is device {serial_number} at {minutes} minutes."
    notices.notify(
        to=[*notices.holders_of(Role.CRB), meter.rmsp, meter.du],
        right="completeness.view",
        kind="meter.replaced",
        subject=successor,
        title=f"Meter {meter} is replaced",
        body=f"{said} {reason}",
        now=now,
    )
    return Outcome(said, findings=findings, link=successor.get_absolute_url(), id=successor.pk)


def _hand_over(meter: Meter, first_day: date, now: datetime, **new: object) -> Meter:
    """Take a meter out of service, and return one under a new SEIN that has its place."""
    inherited = ("facility", "rmsp", "backs_up", "is_variable_load", "end_date")
    kept = {name: getattr(meter, name) for name in inherited}
    successor = Meter.objects.create(start_date=first_day, registered_at=now, **kept, **new)
    meter.backups.update(backs_up=successor)
    meter.end_date = first_day - DAY
    meter.save()
    trouble.review_missing(meters=[meter], doubtful={}, now=now)
    return successor
