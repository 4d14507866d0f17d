"""A customer moves to another site (Retail Rules 3.2.3)."""

from collections.abc import Collection
from datetime import date, datetime

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market import timeline
from core.market.refusals import Faults, Refusal
from core.market.roles import SUPPLIERS
from core.market.time import DAY, market_date, say_date, start_of
from core.models import Arm, Organisation
from core.notices import deadlines
from core.notices.deadlines import Due
from core.storage.locks import lock_until_commit
from metering.days.versions import lock_meters_and_registry
from metering.operations.meters import MeterEntry, register_meters, retire_meters
from registry.models import FACILITY_POINT, Facility, GridPoint
from registry.participants.eligibility import why_it_cannot_meter
from registry.rules.ledger import Entry, Kind
from registry.supply import signals
from registry.supply.ledgers import put
from registry.supply.terms import supplier_on
from switching.models import Relocation
from switching.rules.workflow import OutOfTurn
from switching.workflow import parties
from switching.workflow.timeline import announce, owe, the_portal

Status = Relocation.Status
CLAUSE = "Retail Rules 3.2.3"
ANSWER, COMPLETION = "relocation.answer", "relocation.completion"


class MustSwitchFirst(Refusal):
    """The supplier has not agreed to serve the new site."""


def tell_parties(relocation: Relocation, actor: Actor, body: str, now: datetime) -> None:
    facility = relocation.facility
    audit.record(actor=actor, action="took a step in", subject=relocation, now=now, details={"step": body})
    to = [
        relocation.supplier,
        facility.du,
        the_portal().organisation,
        *parties.contacts_since(facility, relocation.notified_at, now),
    ]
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
    if date <= market_date(now) or facility.moves.filter(date__gte=date, struck_at=None).exists():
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
    _ask(relocation, now)
    crb = the_portal().organisation
    owe(relocation, crb, COMPLETION, "Record the relocation", CLAUSE, Due(start_of(date)), now)
    tell_parties(relocation, actor, f"The customer moves to {service_address} on {say_date(date)}.", now)
    return relocation


def _ask(relocation: Relocation, now: datetime) -> None:
    if relocation.supplier and relocation.status == Status.ASKED:
        task = "Say whether you will supply the new site"
        owe(relocation, Arm(relocation.supplier, SUPPLIERS), ANSWER, task, CLAUSE, "switch.signature", now)


def follow_supply(*, actor: Actor, facility_ids: Collection[int], now: datetime) -> None:
    """The supplier on the day of the move is the one that must agree (3.2.3.3), whoever was asked before."""
    rows = Relocation.objects.filter(facility__among=facility_ids)
    for relocation in rows.exclude(status__in=[Status.DONE, Status.WITHDRAWN]).order_by("id"):
        supplier = supplier_on(relocation.facility, relocation.date)
        if supplier == relocation.supplier or relocation.has_new_certificate:
            continue
        relocation.supplier, relocation.reason = supplier, ""
        relocation.status = Status.ASKED if supplier else Status.NOTIFIED
        relocation.save()
        deadlines.drop(relocation, ANSWER, now=now)
        _ask(relocation, now)
        said = f"The customer moves to {relocation.service_address} on {say_date(relocation.date)}."
        tell_parties(relocation, actor, f"{said} Its supply on that day has changed.", now)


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
    parties.only(parties.is_supplier(actor, relocation.supplier), "the supplier on the day of the move")
    if relocation.status == Status.NOTIFIED:
        raise OutOfTurn("With a new certificate the registration ceases, so there is nothing to agree to.")
    relocation.status, relocation.reason = Status.AGREED if agrees else Status.DECLINED, reason
    relocation.save()
    deadlines.meet(relocation, ANSWER, now=now)
    said = "The supplier will supply the new site."
    if not agrees:
        said = "The supplier will not supply the new site, so the customer must switch first (Retail Rules 3.2.3.3)."
    tell_parties(relocation, actor, f"{said} {reason}".strip(), now)


@transaction.atomic
def withdraw(*, actor: Actor, relocation: Relocation, reason: str, now: datetime) -> None:
    actor.require("relocations.notify")
    parties.only(speaks_for(actor, relocation.facility), "the customer, its utility or the CRB")
    relocation = _open(relocation)
    relocation.status, relocation.reason = Status.WITHDRAWN, reason
    relocation.save()
    deadlines.drop(relocation, now=now)
    tell_parties(relocation, actor, reason, now)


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
    if facility.ceased_date:
        said = f"The facility is closed from {say_date(facility.ceased_date)}."
        raise OutOfTurn(said, remedy="Withdraw the notice, or have the closure struck out.")
    retire_meters(actor=actor, facility=facility, last_date=day - DAY, now=now)
    if relocation.has_new_certificate:
        cease(relocation, actor, now)
        said = (
            f"The registration ceases on {say_date(day)}. The new site needs its own (Retail Rules 3.2.3.4)."
        )
    else:
        is_agreed = relocation.status == Status.AGREED
        if supplier_on(facility, day) not in (None, relocation.supplier if is_agreed else None):
            said = "The supplier has not agreed to supply the new site."
            raise MustSwitchFirst(
                said,
                clause="Retail Rules 3.2.3.3",
                remedy="Wait for its answer. If that is no, the customer must switch first.",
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
    tell_parties(relocation, actor, said, now)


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


def cease(relocation: Relocation, actor: Actor, now: datetime) -> None:
    source, reason = audit.key_of(relocation), "Its registration ceased"
    entry = Entry(Kind.CLOSURE, relocation.date, source=source)
    put(actor=actor, facility=relocation.facility, source=source, entry=entry, reason=reason, now=now)
