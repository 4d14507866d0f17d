"""Replacing a meter, or changing its interval, at a moment."""

import datetime

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market import timeline
from core.market.outcome import Outcome
from core.market.refusals import Faults, NotAllowed, Refusal
from core.market.roles import Role
from core.market.time import DAY
from metering.days.service import Timelines, provider_on
from metering.days.versions import lock_meters_and_registry
from metering.models import METER_BACKS_UP, METER_FACILITY, METER_PROVIDER, Meter
from metering.operations import devices, orphans
from metering.operations.register import after_amending, edges, unusable_days


class NeverChanged(Refusal):
    """The meter has had one device and one interval."""


def _locked(actor: Actor, meter: Meter, *days: datetime.date) -> Meter:
    actor.require("meters.replace")
    lock_meters_and_registry()
    meter = Meter.objects.get(pk=meter.pk)
    if not Timelines().answers_for(actor, meter, *days):
        raise NotAllowed("Only the CRB, or the meter's provider from that day on, can do this.")
    return meter


@transaction.atomic
def replace_meter(
    *,
    actor: Actor,
    meter: Meter,
    date: datetime.date,
    time: datetime.time | None = None,
    serial_number: str,
    interval_minutes: str,
    sein: str = "",
    reason: str,
    now: datetime.datetime,
) -> Outcome:
    """Under the same SEIN, or a new one. Without a time, the readings show when on that day."""
    meter = _locked(actor, meter, date, datetime.date.max)
    faults = Faults()
    minutes = int(interval_minutes)
    is_new = sein not in ("", meter.sein)
    change = devices.leaving(meter, date, time, reason)
    devices.check_moment(
        faults, 0, ("date", "time"), meter, change, meter.interval_minutes if is_new else minutes
    )
    if is_new and (meter.facility is None or Meter.objects.filter(sein=sein).exists()):
        faults.at(0, "sein", "Only a customer's meter can get a new SEIN, and only one that is not in use.")
    if not is_new and (serial_number, minutes) == (meter.serial_number, meter.interval_minutes):
        faults.at(0, "serial_number", "Nothing would change.")
    faults.refuse()

    moment = devices.say_moment(date, time)
    device = {"serial_number": serial_number, "interval_minutes": minutes}
    details = {"from": moment, "sein": sein or meter.sein, **device, "reason": reason}
    audit.record(actor=actor, action="replaced", subject=meter, now=now, details=details)
    findings, earlier = [], edges(meter)
    if is_new:
        successor = _hand_over(meter, date, time, now, sein=sein, **device)
        findings += orphans.adopt(meters=[successor], now=now)
    else:
        change.save()
        meter.serial_number, meter.interval_minutes = serial_number, minutes
        meter.save()
        successor = meter
    findings += after_amending({meter, successor}, earlier, date, f"Meter {meter} was replaced", now)
    findings += unusable_days([meter])
    said = f"From {moment}, {successor} is device {serial_number} at {minutes} minutes."
    notices.notify(
        to=[*notices.holders_of(Role.CRB), provider_on(meter, date), *notices.arms([Role.DU], meter.du)],
        right="completeness.view",
        kind="meter.replaced",
        subject=successor,
        title=f"Meter {meter} is replaced",
        body=f"{said} {reason}",
        now=now,
    )
    return Outcome(
        said, findings=list(dict.fromkeys(findings)), link=successor.get_absolute_url(), id=successor.pk
    )


def _hand_over(
    meter: Meter, day: datetime.date, at: datetime.time | None, now: datetime.datetime, **new: object
) -> Meter:
    """Take a meter out of service, and return one under a new SEIN that has its place."""
    inherited = ("facility", "rmsp", "backs_up", "is_variable_load", "end_date")
    kept = {name: getattr(meter, name) for name in inherited}
    successor = Meter.objects.create(start_date=day, start_time=at, registered_at=now, **kept, **new)
    for dated in (METER_FACILITY, METER_PROVIDER, METER_BACKS_UP):
        present, *later = timeline.within(dated.timeline(meter), day, datetime.date.max)
        dated.rewrite(successor, [present._replace(first=datetime.date.min), *later], now)
    for backup in Meter.objects.filter(METER_BACKS_UP.ever([meter.pk])):
        roles = METER_BACKS_UP.timeline(backup)
        for role in timeline.within(roles, day, datetime.date.max):
            if role.value == meter.pk:
                roles = timeline.changed(roles, successor.pk, role.first)
        METER_BACKS_UP.rewrite(backup, roles, now)
    meter.end_date = day - DAY if at == datetime.time.min else day
    meter.save()
    return successor


@transaction.atomic
def correct_change(
    *,
    actor: Actor,
    meter: Meter,
    date: datetime.date,
    time: datetime.time | None,
    correction_reason: str,
    now: datetime.datetime,
) -> Outcome:
    """The last change under this SEIN was really made at this moment."""
    meter = _locked(actor, meter, date)
    if not meter.history:
        raise NeverChanged(f"{meter} has no change to correct.", remedy="Correct its days in the register.")
    change, earlier, faults = meter.history[-1], edges(meter), Faults()
    _locked(actor, meter, change.date)
    was, moment = devices.say_moment(change.date, change.time), devices.say_moment(date, time)
    change.date, change.time = date, time
    devices.check_moment(faults, 0, ("date", "time"), meter, change, meter.interval_minutes)
    faults.refuse()
    change.save()
    details = {"change": f"“{was}” to “{moment}”", "reason": correction_reason}
    audit.record(actor=actor, action="corrected meter", subject=meter, now=now, details=details)
    findings = after_amending([meter], earlier, date, f"A change of meter {meter} was corrected", now)
    return Outcome(f"{meter} changed on {moment}.", findings=findings + unusable_days([meter]))
