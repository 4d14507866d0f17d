"""Consent to the release of customer information (Disclosure Manual 5, Data Privacy Act).

No scope covers supply contract data, so it is never released (5.3.1).
"""

from collections.abc import Iterator, Sequence
from datetime import date, datetime

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.catalogue import Column
from core.exports.csv_file import csv_chunks
from core.market.refusals import Faults, NotAllowed
from core.market.time import DAY, market_date, say_date
from core.market.timeline import Stretch
from core.market.units import pesos
from core.models import Organisation, Upload
from core.notices import deadlines
from core.storage.rulebook import Rulebook
from metering.days.intervals import intervals_of
from metering.days.service import main_meters
from metering.models import MeterDay
from registry.models import Facility
from registry.supply.owners import Owners
from switching.models import Release
from switching.rules.workflow import OutOfTurn
from switching.workflow import parties
from switching.workflow.timeline import INSIDE, announce, the_portal

Scope, Status = Release.Scope, Release.Status
CLAUSE, ANSWER = "Disclosure Manual 5.2", "release.answer"
HISTORY = 366 * DAY
CONTACT_FIELDS = (
    "account_number",
    "customer_name",
    "billing_address",
    "service_address",
    "telephone",
    "email",
)
METER_COLUMNS = [
    *(Column(name, name) for name in ("sein", "serial_number", "interval_minutes", "purpose")),
    Column("grid_sein", "grid_sein", path="facility__grid_point__sein"),
    Column("meter_specification", "meter_specification", path="facility__meter_specification"),
    Column("rmsp", "rmsp", path="rmsp__code"),
]
LOAD_COLUMNS = [
    Column("sein", "SEIN", path="day__meter__sein"),
    Column("interval_end", "Interval ending", "moment"),
    *(Column(name, name, "energy") for name in ("kwh_del", "kwh_rec")),
]


def _tenure(release: Release) -> Stretch:
    """An owner consents only for its own days, and only while the site is its own."""
    return Owners.load().tenure(release.facility, market_date(release.asked_at))


def _customer(release: Release, now: datetime) -> list[Organisation | str]:
    return parties.contacts_since(release.facility, release.asked_at, now)


def _is_its_customer(actor: Actor, release: Release) -> bool:
    return parties.is_customer(actor, release.facility, market_date(release.asked_at))


def state_of(release: Release, today: date) -> str:
    if release.status != Status.CONSENTED:
        return release.status
    if min(release.last_date, _tenure(release).last) < today:
        return "ended"
    return "fee unpaid" if release.fee_php and not release.fee_reference else "in force"


def consent_in_force(supplier: Organisation, facility: Facility, scope: str, today: date) -> Release | None:
    given = facility.releases.filter(supplier=supplier, scope__contains=[scope])
    return next((release for release in given if state_of(release, today) == "in force"), None)


def _tell(release: Release, actor: Actor, to: list[notices.Recipient], body: str, now: datetime) -> None:
    audit.record(actor=actor, action="took a step in", subject=release, now=now, details={"step": body})
    kind = f"release.{release.status}".replace(" ", "-")
    announce(release, to, kind, f"{release}: {release.status}", body, now, INSIDE)


def _terms(release: Release) -> str:
    return f"{'; '.join(Scope(scope).label for scope in release.scope)}, until {say_date(release.last_date)}."


@transaction.atomic
def ask(
    *,
    actor: Actor,
    du: str,
    account_number: str,
    scope: Sequence[str],
    last_date: date,
    purpose: str,
    document: Upload | None = None,
    now: datetime,
) -> Release:
    """The customer answers in the portal, or the CRB verifies its signed consent."""
    actor.require("switches.file")
    facility = parties.facility_named(actor, du, account_number)
    today = market_date(now)
    faults = Faults()
    if last_date < today:
        faults.at(0, "last_date", "This day has passed.")
    if facility.customer is None and document is None:
        faults.at(0, "document", "The customer does not use the portal, so upload its signed consent.")
    faults.refuse()
    release = Release.objects.create(
        facility=facility,
        supplier=actor.organisation,
        purpose=purpose,
        scope=list(scope),
        last_date=last_date,
        status=Status.TO_VERIFY if document else Status.ASKED,
        document=document,
        fee_php=pesos(Rulebook.load().on(today).decimal("release.fee")),
        asked_at=now,
    )
    if document:
        deadlines.start(
            kind=ANSWER,
            subject=release,
            organisation=the_portal().organisation,
            right=INSIDE,
            task="Verify the signed consent",
            clause=CLAUSE,
            due=deadlines.in_working_days("switch.review", now),
            now=now,
        )
    body = f"{actor.organisation.name} asks for: {_terms(release)} Its purpose: {purpose}"
    _tell(release, actor, [*_customer(release, now)], body, now)
    return release


def may_answer(actor: Actor, release: Release) -> bool:
    is_customer = _is_its_customer(actor, release)
    return (release.status == Status.ASKED and is_customer) or (
        release.status == Status.TO_VERIFY and (actor.is_staff or is_customer)
    )


def _locked(release: Release) -> Release:
    return Release.objects.select_for_update().get(pk=release.pk)


@transaction.atomic
def answer(
    *,
    actor: Actor,
    release: Release,
    consents: bool,
    scope: Sequence[str] = (),
    last_date: date | None = None,
    now: datetime,
) -> None:
    """The consent may be for less, or for a shorter time, than was asked."""
    actor.require("releases.answer")
    release = _locked(release)
    faults = Faults()
    if not may_answer(actor, release):
        raise OutOfTurn("This request does not wait for your answer.")
    if not set(scope) <= set(release.scope):
        faults.at(0, "scope", "This is more than was asked for.")
    if last_date and last_date > release.last_date:
        faults.at(0, "last_date", "This is longer than was asked for.")
    faults.refuse()
    release.status = Status.CONSENTED if consents else Status.REFUSED
    release.answered_at, release.answered_by = now, actor.name
    release.scope, release.last_date = list(scope) or release.scope, last_date or release.last_date
    release.save()
    deadlines.meet(release, ANSWER, now=now)
    fee = f" The service fee of PHP {release.fee_php:,.2f} is due first." if release.fee_php else ""
    body = _terms(release) + fee if consents else "Nothing is released."
    _tell(release, actor, [release.supplier, *_customer(release, now)], body, now)


@transaction.atomic
def withdraw(*, actor: Actor, release: Release, now: datetime) -> None:
    """By the customer, or by the CRB at its word."""
    actor.require("releases.answer")
    parties.only(actor.is_staff or _is_its_customer(actor, release), "the customer or the CRB")
    release = _locked(release)
    if release.status != Status.CONSENTED:
        raise OutOfTurn("There is no consent to withdraw.")
    release.status = Status.WITHDRAWN
    release.save()
    _tell(release, actor, [release.supplier, *_customer(release, now)], "Nothing more is released.", now)


@transaction.atomic
def record_fee(*, actor: Actor, release: Release, reference: str, now: datetime) -> None:
    actor.require("switches.decide")
    release = _locked(release)
    if state_of(release, market_date(now)) != "fee unpaid":
        raise OutOfTurn("No fee is due.")
    release.fee_reference = reference
    release.save()
    _tell(release, actor, [release.supplier], f"The fee is received ({reference}).", now)


def may_fetch(actor: Actor, release: Release, scope: str, today: date) -> bool:
    return (
        parties.is_supplier(actor, release.supplier)
        and scope in release.scope
        and state_of(release, today) == "in force"
    )


def log_release(actor: Actor, release: Release, what: str, now: datetime) -> None:
    release.entries.create(what=what, to=f"{actor.name} at {actor.organisation}", released_at=now)


def _csv_of(facility: Facility, scope: str, since: date) -> Iterator[str]:
    if scope == Scope.CONTACT:
        return csv_chunks([Column(name, name) for name in CONTACT_FIELDS], [facility])
    if scope == Scope.METERING:
        return csv_chunks(METER_COLUMNS, facility.meters.order_by("sein"))
    days = MeterDay.objects.none()
    for meter, first, last in main_meters(since, date.max, [facility.pk])[facility.pk]:
        days |= MeterDay.objects.filter(meter=meter, date__range=(first, last))
    newest = days.select_related("meter").order_by("meter", "date", "-version").distinct("meter", "date")
    return csv_chunks(LOAD_COLUMNS, (row for day in newest for row in intervals_of(day)))


@transaction.atomic
def fetch(*, actor: Actor, release: Release, scope: str, now: datetime) -> bytes:
    """One scope's information as CSV, and a line in the log."""
    release = _locked(release)
    if not may_fetch(actor, release, scope, market_date(now)):
        raise NotAllowed("No consent in force covers this.", clause=CLAUSE)
    log_release(actor, release, Scope(scope).label, now)
    since = max(market_date(now) - HISTORY, _tenure(release).first)
    return "".join(_csv_of(release.facility, scope, since)).encode()
