"""Registering a metering installation (Retail Metering Manual 2.7 and 4.4)."""

from datetime import date, datetime

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.refusals import Faults, NotFound, Refusal
from core.market.roles import Role
from core.market.time import market_date
from core.models import Organisation
from core.notices import deadlines
from metering.days.versions import lock_meters_and_registry
from metering.models import Installation, Meter
from metering.operations.meters import MeterEntry, register_meters
from registry.models import Facility, GridPoint
from registry.operations.directory import Directory
from registry.participants.eligibility import why_it_cannot_meter

REVIEW = "installation.review"


class NotARegisteredProvider(Refusal):
    """Only the facility's utility, or a licensed provider, may meter it."""


class AlreadyDecided(Refusal):
    """The application has been approved or returned."""


@transaction.atomic
def submit_installation(
    *,
    actor: Actor,
    du: str,
    account_number: str,
    grid_sein: str,
    sein: str,
    tested_date: date,
    has_mass_memory: bool,
    has_ports: bool,
    now: datetime,
    **details: object,
) -> Installation:
    """`details` are the application's other fields."""
    actor.require("installations.submit")
    faults = Faults()
    directory = Directory(actor, faults)
    directory.load_facilities([account_number])
    facility = directory.facility(0, directory.participant(0, "du", du, {Role.DU}), account_number)
    point = GridPoint.objects.filter(sein=grid_sein, du__code=du).first()
    if facility:
        _require_provider(actor.organisation, facility, now)
    if point is None or (facility and facility.grid_point not in (None, point)):
        faults.at(0, "grid_sein", "This is not the grid point that feeds the facility.")
    if Meter.objects.filter(sein=sein).exclude(facility=facility).exists():
        faults.at(0, "sein", f"{sein} is registered for another site.")
    if tested_date > market_date(now):
        faults.at(0, "tested_date", f"{tested_date} is in the future.")
    for name, is_met in (("has_mass_memory", has_mass_memory), ("has_ports", has_ports)):
        if not is_met:
            faults.at(0, name, "A meter without this cannot be registered (Retail Metering Manual 2.7).")
    faults.refuse()
    if facility is None or point is None:
        raise NotFound("The facility or its grid point is not registered.")
    details |= {"sein": sein, "tested_date": tested_date, "submitted_at": now}
    installation = Installation.objects.create(
        facility=facility, rmsp=actor.organisation, grid_point=point, **details
    )
    audit.record(actor=actor, action="submitted", subject=installation, now=now)
    deadlines.start(
        kind=REVIEW,
        subject=installation,
        organisation=Actor.operator().organisation,
        right="meters.change",
        task="Approve or return the installation",
        clause="Retail Metering Manual 4.4.4",
        due=deadlines.in_working_days("metering.installation_review", now),
        now=now,
    )
    return installation


@transaction.atomic
def approve_installation(*, actor: Actor, installation: Installation, now: datetime) -> None:
    """Registers the meter. Its trading node is that of its grid point (4.4.3)."""
    _decide(actor, installation, Installation.Status.APPROVED, "", now)
    facility = installation.facility
    _require_provider(installation.rmsp, facility, now)
    if facility.grid_point is None:
        facility.grid_point = installation.grid_point
        facility.save(update_fields=["grid_point"])
    # For a known SEIN, this is a change of its device or provider.
    is_known = Meter.objects.filter(sein=installation.sein).exists()
    entry = MeterEntry(
        sein=installation.sein,
        du=facility.du.code,
        account_number=facility.account_number,
        rmsp=installation.rmsp.code,
        serial_number=installation.serial_number,
        interval_minutes=str(installation.interval_minutes),
        backs_up=installation.backs_up,
        start_date=None if is_known else installation.start_date,
        change_date=(installation.start_date or market_date(now)) if is_known else None,
    )
    register_meters(actor=actor, entries=[entry], now=now)


@transaction.atomic
def return_installation(*, actor: Actor, installation: Installation, reason: str, now: datetime) -> None:
    _decide(actor, installation, Installation.Status.RETURNED, reason, now)


def _require_provider(provider: Organisation, facility: Facility, now: datetime) -> None:
    if reasons := why_it_cannot_meter(provider, facility, market_date(now)):
        raise NotARegisteredProvider(" ".join(reasons), clause="Retail Rules 2.4.3")


def _decide(actor: Actor, installation: Installation, status: str, reason: str, now: datetime) -> None:
    actor.require("meters.change")
    lock_meters_and_registry()
    waiting = Installation.objects.filter(pk=installation.pk, status=Installation.Status.SUBMITTED)
    if not waiting.update(status=status, reason=reason, decided_at=now):
        raise AlreadyDecided("This application has been decided.")
    details = {"reason": reason} if reason else {}
    audit.record(actor=actor, action=status, subject=installation, now=now, details=details)
    deadlines.meet(installation, REVIEW, now=now)
    notices.notify(
        to=[installation.rmsp, *notices.arms([Role.DU], installation.facility.du)],
        right="installations.view",
        kind=f"installation.{status}",
        subject=installation,
        title=f"{installation} is {status}",
        body=reason or f"Its market trading node is {installation.grid_point.trading_node}.",
        now=now,
    )
