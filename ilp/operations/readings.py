"""De-loaded kWh: sent to the supplier, confirmed with its allocation, and re-declared (ILP Agreement 7, 8.1, 8.2)."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.refusals import NotAllowed, Refusal
from core.market.roles import Role
from core.market.time import DAY, DISPATCH_INTERVALS, BillingPeriod, interval_end, market_date, say_date
from core.market.units import micro_kwh
from core.notices import deadlines
from core.notices.deadlines import Due
from core.storage.locks import lock_until_commit
from core.storage.packing import unpack
from core.storage.rulebook import Rulebook
from ilp.models import Allocation, Reading
from ilp.operations.compensation import refresh
from ilp.operations.faults import participant, wrong
from ilp.papers.wording import say_kwh, say_moment
from ilp.programme.parties import OTHERS, OutOfTurn, Party, begin, inform, owe, require_party, tell
from ilp.rules.allocation import allocate, hourly_quantities
from settlement.models import Declaration
from settlement.operations import contracts

SHARE = re.compile(r"(?P<code>\S+)( (?P<hour>\d\d?))?", re.ASCII)


class Held(Refusal):
    """Something that the figure needs is missing."""


class NotDeclared(Refusal):
    """There is no contract quantity to move."""


def _refresh(reading: Reading, rulebook: Rulebook, now: datetime) -> None:
    agreement = reading.site.agreement
    refresh(agreement, agreement.period_of(reading.date), rulebook, now)


@transaction.atomic
def send(*, actor: Actor, reading: Reading, now: datetime) -> None:
    """As the meter data now stands. From here the figure never changes."""
    begin(actor, "ilp.administer", reading)
    site = reading.site
    rulebook = Rulebook.load()
    today = market_date(now)
    require_party(actor, site.agreement, Party.ADMINISTRATOR)
    _refresh(reading, rulebook, now)
    if not Reading.objects.filter(pk=reading.pk, sent_at=None).exists():
        raise OutOfTurn("The supplier already has this day's figure.")
    reading.refresh_from_db()
    if reading.kwh is None:
        raise Held(" ".join(reading.holds), remedy="Send it once that is mended.")
    for earlier in site.readings.filter(date=reading.date, sent_at__isnull=False, confirmed_at=None):
        _replace(earlier, now)
    reading.sent_at = now
    reading.save()
    deadlines.meet(reading, now=now)
    details = {"kwh": say_kwh(reading.kwh)}
    audit.record(actor=actor, action="sent the de-loaded kWh of", subject=reading, now=now, details=details)
    same_day = Reading.objects.filter(
        site__agreement=site.agreement, date=reading.date, sent_at__isnull=False
    )
    total = sum(row.kwh or 0 for row in same_day.order_by("site", "-version").distinct("site"))
    title = f"{reading}: {say_kwh(reading.kwh)} de-loaded"
    body = f"The total sent for the agreement on that day is {say_kwh(total)}. The supplier checks it with the customer."
    tell(site.agreement, OTHERS, subject=reading, kind="ilp.reading.sent", title=title, body=body, now=now)
    owe(
        site.agreement,
        Party.SUPPLIER,
        kind="ilp.confirmation",
        subject=reading,
        task="Confirm the de-loaded kWh, with the allocation to generators",
        clause="ILP Agreement 8.2",
        due=Due.on(today + DAY * rulebook.on(today).count("ilp.confirmation_due")),
        now=now,
    )


def _replace(reading: Reading, now: datetime) -> None:
    reading.is_replaced = True
    reading.save(update_fields=["is_replaced"])
    for subject in (reading, *reading.allocations.all()):
        deadlines.drop(subject, now=now)


def _shares(given: Mapping[str, str], hours: list[int]) -> dict[int, dict[str, Decimal]]:
    """By hour ending. An hour that has lines of its own takes none of the day's."""
    lines: dict[int | None, dict[str, Decimal]] = {}
    for name, text in given.items():
        match = SHARE.fullmatch(name)
        share = text.removesuffix("%").strip()
        if not match or not re.fullmatch(r"\d{1,3}(\.\d{1,6})?", share, re.ASCII):
            said = f"“{name}={text}” is not a generator's code and its percentage, such as AGOS=60."
            raise wrong("generators", said)
        hour = int(match["hour"]) if match["hour"] else None
        if hour is not None and hour not in hours:
            raise wrong("generators", f"Nothing was de-loaded in the hour ending {hour}.")
        lines.setdefault(hour, {})[match["code"].upper()] = Decimal(share)
    shares = {hour: lines.get(hour) or lines.get(None, {}) for hour in hours}
    for hour, of_hour in shares.items():
        if sum(of_hour.values()) != 100:
            said = f"The shares of the hour ending {hour} add up to {sum(of_hour.values())}, not 100."
            raise wrong("generators", said)
    return shares


def _redeclared(reading: Reading) -> QuerySet[Allocation]:
    """Of any version of the day, oldest first."""
    rows = Allocation.objects.filter(reading__site=reading.site, reading__date=reading.date)
    return rows.filter(redeclared_at__isnull=False).order_by("id")


@transaction.atomic
def confirm(
    *,
    actor: Actor,
    reading: Reading,
    generators: Mapping[str, str],
    kwh: Decimal | None = None,
    note: str = "",
    now: datetime,
) -> None:
    begin(actor, "ilp.act", reading)
    agreement = reading.site.agreement
    rulebook = Rulebook.load()
    require_party(actor, agreement, Party.SUPPLIER)
    if reading.status != "to confirm" or reading.kwh is None:
        raise OutOfTurn(f"This figure does not wait for confirmation: its status is “{reading.status}”.")
    confirmed = reading.kwh if kwh is None else micro_kwh(kwh)
    if confirmed > reading.kwh:
        said = f"The meter shows {say_kwh(reading.kwh)}. To claim more, raise a dispute (ILP Agreement 9)."
        raise wrong("kwh", said)
    if confirmed != reading.kwh and not note:
        raise wrong("note", "Say why you confirm less than was metered.")
    hours = reading.deloaded_hours
    allocated = allocate(hours, confirmed, _shares(generators, list(hourly_quantities(hours, confirmed))))
    # A generator that re-declared an earlier version, and has no part now, must take that back.
    allocated = {row.generator.code: {} for row in _redeclared(reading)} | allocated
    for earlier in reading.site.readings.filter(date=reading.date, version__lt=reading.version):
        _replace(earlier, now)
    reading.confirmed_kwh, reading.confirmed_at, reading.note = confirmed, now, note
    reading.save()
    deadlines.meet(reading, now=now)
    details = {"kwh": say_kwh(confirmed)}
    audit.record(actor=actor, action="confirmed", subject=reading, now=now, details=details)
    for code, intervals in allocated.items():
        _allot(reading, code, intervals, rulebook, now)
    title = f"{reading}: {say_kwh(confirmed)} confirmed"
    body = f"It is allocated to {', '.join(allocated) or 'no generator'}. {note}".strip()
    inform(reading, [Party.ADMINISTRATOR], "ilp.reading.confirmed", title, body, now)
    _refresh(reading, rulebook, now)


def _allot(reading: Reading, code: str, intervals: dict[int, int], rulebook: Rulebook, now: datetime) -> None:
    generator = participant("generators", code, {Role.GEN})
    today = market_date(now)
    allocation = reading.allocations.create(
        generator=generator, intervals=sorted(intervals.items()), kwh=sum(intervals.values())
    )
    final = rulebook.timetable(BillingPeriod.containing(reading.date))["final_statement"].date
    rules = rulebook.on(today)
    # A correction that comes after the final statement still leaves the generator some days.
    last = max(
        final - DAY * rules.count("ilp.redeclaration_due"), today + DAY * rules.count("ilp.confirmation_due")
    )
    task = f"Re-declare {say_kwh(allocation.kwh)} to {reading.site.agreement.administrator.name}"
    deadlines.start(
        kind="ilp.redeclaration",
        subject=allocation,
        organisation=generator,
        right="ilp.redeclare",
        task=task,
        clause="ILP Agreement 7.2",
        due=Due.on(last),
        now=now,
    )
    notices.notify(
        to=[generator],
        right="ilp.redeclare",
        kind="ilp.allocation.made",
        subject=allocation,
        title=task,
        body=f"A customer of {reading.site.agreement.supplier} de-loaded on {say_date(reading.date)}.",
        now=now,
    )


def _contract(allocation: Allocation, selling_node: str, reference_node: str) -> Declaration:
    """The newest version of the generator's declaration to the supplier for that day."""
    supplier = allocation.reading.site.agreement.supplier
    day = allocation.reading.date
    rows = Declaration.objects.filter(seller=allocation.generator, buyer=supplier, date=day)
    newest = {
        (row.selling_node, row.reference_node): row
        for row in rows.order_by("version")
        if selling_node in ("", row.selling_node) and reference_node in ("", row.reference_node)
    }
    if not newest:
        said = f"You have declared no such contract quantities to {supplier} for {say_date(day)}."
        raise NotDeclared(said, clause="ILP Agreement 7.2", remedy="Declare them first.")
    if len(newest) > 1:
        said = f"Choose one of your contracts: {'; '.join(' to '.join(pair) for pair in newest)}."
        raise wrong("selling_node", said)
    return newest.popitem()[1]


def _add_to_contract(
    actor: Actor, contract: contracts.Contract, day: date, added: dict[int, int], now: datetime
) -> None:
    standing = Declaration.objects.filter(**vars(contract), date=day).order_by("version").last()
    declared = unpack(standing.intervals).tolist() if standing else [0] * DISPATCH_INTERVALS
    values = {interval_end(day, at): declared[at] + micro for at, micro in added.items()}
    if short := [end for end, micro in values.items() if micro < 0]:
        first = say_moment(short[0])
        said = f"You declared less to {contract.buyer} than is to be moved, first in the interval ending {first}."
        raise NotDeclared(said, remedy="Correct your declaration first.")
    reason = "Re-declared under the Interruptible Load Program (ILP Agreement 7.2)."
    contracts.declare(actor=actor, contract=contract, values=values, reason=reason, now=now)


@transaction.atomic
def redeclare(
    *, actor: Actor, allocation: Allocation, selling_node: str = "", reference_node: str = "", now: datetime
) -> None:
    """Move the energy from the supplier's contract to one with the utility. A correction moves the difference."""
    begin(actor, "ilp.redeclare", allocation)
    if allocation.generator != actor.organisation:
        raise NotAllowed("Only the generator can re-declare.")
    if allocation.status != "to re-declare":
        raise OutOfTurn(f"This allocation has been {allocation.status}.")
    lock_until_commit("contracts")
    reading = allocation.reading
    agreement = allocation.reading.site.agreement
    earlier = _redeclared(reading).filter(generator=allocation.generator).last()
    if earlier:
        selling_node, reference_node = earlier.selling_node, earlier.reference_node
    source = _contract(allocation, selling_node, reference_node)
    new, old = dict(allocation.intervals), dict(earlier.intervals if earlier else ())
    moved = {at: new.get(at, 0) - old.get(at, 0) for at in sorted(new.keys() | old.keys())}
    for buyer, sign in ((source.buyer, -1), (agreement.administrator, 1)):
        contract = contracts.Contract(allocation.generator, buyer, source.selling_node, source.reference_node)
        _add_to_contract(
            actor, contract, reading.date, {at: sign * micro for at, micro in moved.items()}, now
        )
    allocation.redeclared_at = now
    allocation.selling_node, allocation.reference_node = source.selling_node, source.reference_node
    allocation.save()
    deadlines.meet(allocation, now=now)
    details = {"kwh": say_kwh(allocation.kwh)}
    audit.record(actor=actor, action="re-declared", subject=allocation, now=now, details=details)
