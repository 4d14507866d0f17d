"""A generator's part of the confirmed kWh, and its re-declaration to the utility (ILP Agreement 7.2)."""

from datetime import date, datetime

from django.db import transaction
from django.db.models import QuerySet

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.refusals import NotAllowed, Refusal
from core.market.roles import Role
from core.market.time import DAY, DISPATCH_INTERVALS, BillingPeriod, interval_end, market_date, say_date
from core.notices import deadlines
from core.notices.deadlines import Due
from core.storage.locks import lock_until_commit
from core.storage.packing import unpack
from core.storage.rulebook import Rulebook
from ilp.models import Allocation, Reading
from ilp.operations.faults import participant, wrong
from ilp.papers.wording import say_kwh, say_moment
from ilp.programme.parties import OutOfTurn, begin
from settlement.models import Declaration
from settlement.operations import contracts


class NotDeclared(Refusal):
    """There is no contract quantity to move."""


def redeclared(reading: Reading) -> QuerySet[Allocation]:
    """Of any version of the day, oldest first."""
    rows = Allocation.objects.filter(reading__site=reading.site, reading__date=reading.date)
    return rows.filter(redeclared_at__isnull=False).order_by("id")


def allot(reading: Reading, code: str, intervals: dict[int, int], rulebook: Rulebook, now: datetime) -> None:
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
    earlier = redeclared(reading).filter(generator=allocation.generator).last()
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
