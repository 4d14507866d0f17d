"""A customer moves to another site (Retail Rules 3.2.3)."""

from datetime import date, datetime

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market import timeline
from core.market.refusals import Faults, Refusal
from core.market.time import DAY, market_date, say_date, start_of
from core.models import Organisation
from core.notices import deadlines
from core.notices.deadlines import Due
from core.storage.locks import lock_until_commit
from metering.days.versions import lock_meters_and_registry
from metering.operations.meters import MeterEntry, register_meters, retire_meters
from registry.models import FACILITY_POINT, Facility, GridPoint
from registry.participants.eligibility import why_it_cannot_meter
from registry.rules import supply
from registry.supply import signals
from registry.supply.terms import rewrite, supplier_on, terms
from switching.models import Relocation
from switching.operations.decisions import cancel_all
from switching.rules.workflow import OPEN, OutOfTurn, State
from switching.workflow import parties
from switching.workflow.timeline import announce, owe, the_portal

Status = Relocation.Status
CLAUSE = "Retail Rules 3.2.3"
ANSWER, COMPLETION = "relocation.answer", "relocation.completion"


class MustSwitchFirst(Refusal):
    """The supplier has not agreed to serve the new site."""


def _tell(relocation: Relocation, actor: Actor, body: str, now: datetime) -> None:
    facility = relocation.facility
    audit.record(actor=actor, action="took a step in", subject=relocation, now=now, details={"step": body})
    to = [relocation.supplier, facility.du, the_portal().organisation, *facility.contacts]
    announce(
        relocation, to, f"relocation.{relocation.status}", f"{relocation}: {relocation.status}", body, now
    )


def speaks_for(actor: Actor, facility: Facility) -> bool:
    return actor.is_staff or parties.is_customer(actor, facility) or parties.is_utility(actor, facility)


@transaction.atomic
def give_notice(
    *,
    actor: Actor,
    facility: Facility,
    date: date,
    service_address: str,
    grid_sein: str = "",
    has_new_certificate: bool,
    now: datetime,
) -> Relocation:
    actor.require("relocations.notify")
    parties.only(speaks_for(actor, facility), "the customer, its utility or the CRB")
    lock_until_commit("registry")
    facility.refresh_from_db()
    faults = Faults()
    point = GridPoint.objects.filter(sein=grid_sein, du=facility.du).first()
    if date <= market_date(now) or facility.moves.filter(date__gte=date).exists():
        faults.at(0, "date", "The move must be after today, and after any earlier one.")
    if point is None and not has_new_certificate:
        said = f"Name a grid point of {facility.du}. A site in another franchise needs a new registration."
        faults.at(0, "grid_sein", said)
    faults.refuse()
    if facility.ceased_date or any(row.is_open for row in facility.relocations.all()):
        raise OutOfTurn("The facility has an open relocation, or its registration has ceased.")
    supplier = supplier_on(facility, date)
    must_agree = supplier is not None and not has_new_certificate
    relocation = Relocation.objects.create(
        facility=facility,
        date=date,
        service_address=service_address,
        grid_point=point,
        has_new_certificate=has_new_certificate,
        supplier=supplier,
        status=Status.ASKED if must_agree else Status.NOTIFIED,
        notified_at=now,
    )
    if supplier and must_agree:
        task = "Say whether you will supply the new site"
        owe(relocation, supplier, ANSWER, task, CLAUSE, "switch.signature", now)
    crb = the_portal().organisation
    owe(relocation, crb, COMPLETION, "Record the relocation", CLAUSE, Due(start_of(date)), now)
    _tell(relocation, actor, f"The customer moves to {service_address} on {say_date(date)}.", now)
    return relocation


def _open(relocation: Relocation) -> Relocation:
    lock_until_commit("registry")
    fresh = Relocation.objects.get(pk=relocation.pk)
    if not fresh.is_open:
        raise OutOfTurn(f"The relocation is {fresh.status}.")
    return fresh


@transaction.atomic
def answer(*, actor: Actor, relocation: Relocation, agrees: bool, reason: str = "", now: datetime) -> None:
    actor.require("switches.file")
    relocation = _open(relocation)
    parties.only(parties.is_supplier(actor, relocation.supplier), "the present supplier")
    if relocation.status == Status.NOTIFIED:
        raise OutOfTurn("With a new certificate the registration ceases, so there is nothing to agree to.")
    relocation.status, relocation.reason = Status.AGREED if agrees else Status.DECLINED, reason
    relocation.save()
    deadlines.meet(relocation, ANSWER, now=now)
    said = "The supplier will supply the new site."
    if not agrees:
        said = "The supplier will not supply the new site, so the customer must switch first (Retail Rules 3.2.3.3)."
    _tell(relocation, actor, f"{said} {reason}".strip(), now)


@transaction.atomic
def withdraw(*, actor: Actor, relocation: Relocation, reason: str, now: datetime) -> None:
    actor.require("relocations.notify")
    parties.only(speaks_for(actor, relocation.facility), "the customer, its utility or the CRB")
    relocation = _open(relocation)
    relocation.status, relocation.reason = Status.WITHDRAWN, reason
    relocation.save()
    deadlines.drop(relocation, now=now)
    _tell(relocation, actor, reason, now)


@transaction.atomic
def complete(
    *,
    actor: Actor,
    relocation: Relocation,
    sein: str = "",
    serial_number: str = "",
    interval_minutes: str = "",
    rmsp: str = "",
    now: datetime,
) -> None:
    """From its date: the new grid point and meter, or with a new certificate the end of the registration."""
    actor.require("switches.decide")
    lock_meters_and_registry()
    relocation = _open(relocation)
    facility, day = relocation.facility, relocation.date
    retire_meters(actor=actor, facility=facility, last_date=day - DAY, now=now)
    if relocation.has_new_certificate:
        _cease(facility, day, actor, now)
        said = (
            f"The registration ceases on {say_date(day)}. The new site needs its own (Retail Rules 3.2.3.4)."
        )
    else:
        lacks_agreement = relocation.status in (Status.ASKED, Status.DECLINED)
        if lacks_agreement and supplier_on(facility, day) == relocation.supplier:
            said = "The supplier has not agreed to supply the new site."
            raise MustSwitchFirst(
                said, clause="Retail Rules 3.2.3.3", remedy="The customer must switch first."
            )
        du = facility.du.code
        entry = MeterEntry(
            sein, du, facility.account_number, rmsp or du, serial_number, interval_minutes, start_date=day
        )
        _move(relocation, entry, actor, now)
        said = f"From {say_date(day)} the facility is metered by {sein}, at {relocation.grid_point}."
    relocation.status = Status.DONE
    relocation.save()
    deadlines.meet(relocation, COMPLETION, now=now)
    deadlines.drop(relocation, now=now)
    _tell(relocation, actor, said, now)


def _move(relocation: Relocation, meter: MeterEntry, actor: Actor, now: datetime) -> None:
    facility = relocation.facility
    faults = Faults()
    for name in ("sein", "serial_number", "interval_minutes"):
        if not getattr(meter, name):
            faults.at(0, name, "The new site's meter needs this.")
    if facility.meters.filter(sein=meter.sein).exists():
        faults.at(0, "sein", "A SEIN names a site, so the new site needs a new one.")
    if provider := Organisation.objects.filter(code=meter.rmsp).first():
        for cause in why_it_cannot_meter(provider, facility, relocation.date):
            faults.at(0, "rmsp", cause)
    faults.refuse()
    facility.moves.create(
        date=relocation.date,
        previous_grid_point=facility.grid_point,
        previous_address=facility.service_address,
    )
    moved = timeline.changed(FACILITY_POINT.timeline(facility), relocation.grid_point_id, relocation.date)
    FACILITY_POINT.rewrite(facility, moved, now)
    facility.service_address = relocation.service_address
    facility.meter_number = meter.serial_number
    facility.save()
    details = {"from": relocation.date, "to": relocation.service_address}
    audit.record(actor=actor, action="relocated", subject=facility, now=now, details=details)
    register_meters(actor=actor, entries=[meter], now=now)
    signals.supply_changed.send(Facility, from_date=relocation.date, reason=str(relocation), now=now)


def _cease(facility: Facility, day: date, actor: Actor, now: datetime) -> None:
    pending = facility.switch_requests.filter(status__in=OPEN | {State.DRAFT}, effective_date__gte=day)
    cancel_all(pending, actor, "The facility's registration ceases (Retail Rules 3.2.3.4).", now)
    facility.ceased_date = day
    facility.save(update_fields=["ceased_date"])
    audit.record(actor=actor, action="ceased", subject=facility, now=now, details={"from": day})
    wanted = {facility: supply.ended(terms(facility), day)}
    rewrite(actor=actor, wanted=wanted, reason="Its registration ceased", now=now)
