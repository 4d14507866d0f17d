"""Bilateral contract quantities: a generation company declares them, and its buyer confirms (Retail Rules 3.3.3)."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
from django.db import transaction
from django.db.models import QuerySet

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level, NotAllowed, Refusal, counted
from core.market.roles import SUPPLIERS, Role
from core.market.time import DISPATCH_INTERVALS, DISPATCH_MINUTES, BillingPeriod, say_dates, trading_day
from core.market.units import apportion, micro_kwh
from core.models import Organisation
from core.registers.entries import distinct, other_row
from core.storage.locks import lock_until_commit
from core.storage.packing import Integers, pack, unpack
from metering.rules.conversion import dispatch_position
from registry.operations.directory import Directory
from settlement import queries
from settlement.models import Declaration

INTERVALS = {"5mins": 5, "15mins": 15, "Hourly": 60}
BUYERS = SUPPLIERS | {Role.CC, Role.DU}
# In place of a buyer's node that the seller did not name.
NO_NODE = ""


class AlreadyAnswered(Refusal):
    """The declaration is confirmed, or a later one has replaced it."""


@dataclass(frozen=True)
class ContractEntry:
    selling_mtn: str
    billing_id: str
    reference_mtn: str
    date: datetime
    # MWh.
    bcq: Decimal
    interval: str
    seller: str = ""
    buyer_mtn: str = ""


@dataclass(frozen=True)
class Contract:
    seller: Organisation
    buyer: Organisation
    selling_node: str
    reference_node: str


def spread(end: datetime, minutes: int, micro: int) -> dict[datetime, int]:
    """A quantity over the dispatch intervals of a longer one, by their ends."""
    parts = apportion(micro, [1] * (minutes // DISPATCH_MINUTES))
    start = end - timedelta(minutes=minutes)
    return {start + timedelta(minutes=DISPATCH_MINUTES * at): part for at, part in enumerate(parts, 1)}


@transaction.atomic
def declare_entries(*, actor: Actor, entries: Sequence[ContractEntry], now: datetime) -> Outcome:
    actor.require("contracts.declare")
    wanted = _wanted(actor, entries)
    warnings: list[str] = []
    made = []
    for contract, by_node in wanted.items():
        made += _declare(actor, contract, by_node, "", now, warnings.append)
    findings = [Finding(text, Level.WARNING) for text in warnings]
    link = f"/contracts/?period={BillingPeriod.containing(made[-1].date)}" if made else ""
    said = f"{counted(len(made), 'day')} declared or changed."
    return Outcome(said, {"declared": len(made)}, findings, link)


def _wanted(actor: Actor, entries: Sequence[ContractEntry]) -> dict[Contract, dict[str, dict[datetime, int]]]:
    """Micro-kWh by contract, buyer's node and dispatch interval. Refuses if any entry is faulty."""
    faults = Faults()
    directory = Directory(actor, faults)
    suppliers = Organisation.objects.filter(roles__overlap=list(SUPPLIERS))
    only_supply = set(suppliers.exclude(roles__contains=[Role.GEN]).values_list("code", flat=True))
    wanted: dict[Contract, dict[str, dict[datetime, int]]] = defaultdict(lambda: defaultdict(dict))
    entry_of: dict[tuple[Contract, str, datetime], int] = {}
    key = ("seller", "selling_mtn", "billing_id", "reference_mtn", "buyer_mtn", "date")
    for index, entry in distinct(entries, faults, *key):
        code = entry.seller or actor.organisation.code
        minutes = INTERVALS[entry.interval]
        seller = None
        if code in only_supply:
            cause = "A contract between suppliers is not accounted for in settlement (Retail Rules 3.3.3.2)."
            faults.at(index, "seller", cause)
        elif not entry.seller and not actor.holds(Role.GEN):
            faults.at(index, "seller", "Name the generation company, in a column or with --seller.")
        elif code != actor.organisation.code and not actor.is_staff:
            faults.at(index, "seller", f"You act for {actor.organisation}, and cannot declare for {code}.")
        else:
            seller = directory.participant(index, "seller", code, {Role.GEN})
        buyer = directory.participant(index, "billing_id", entry.billing_id, BUYERS)
        if entry.date.second or entry.date.minute % minutes:
            faults.at(index, "date", f"{entry.date:%H:%M} is not the end of a {minutes}-minute interval.")
        elif seller and buyer:
            contract = Contract(seller, buyer, entry.selling_mtn, entry.reference_mtn)
            values = spread(entry.date, minutes, micro_kwh(entry.bcq * 1000))
            first = min(entry_of.setdefault((contract, entry.buyer_mtn, end), index) for end in values)
            given = wanted[contract][entry.buyer_mtn]
            if any(given.get(end, micro) != micro for end, micro in values.items()):
                where = other_row(entries, index, first)
                faults.at(index, "date", f"This interval overlaps that of {where}, with another quantity.")
            given |= values
    faults.refuse()
    return wanted


@transaction.atomic
def declare(
    *, actor: Actor, contract: Contract, values: Mapping[datetime, int], reason: str = "", now: datetime
) -> list[Declaration]:
    """Lay micro-kWh, by the end of their dispatch interval, over what is declared. The caller checks the right."""
    return _declare(actor, contract, {NO_NODE: values}, reason, now, lambda warning: None)


def _parts(declaration: Declaration | None) -> dict[str, Integers]:
    """Each interval by the buyer's node. Nodes with nothing are left out."""
    if declaration is None:
        return {}
    parts = {node: np.array(values, np.int64) for node, values in declaration.by_buyer_node.items()}
    parts[NO_NODE] = unpack(declaration.intervals) - sum(parts.values())
    return {node: values for node, values in parts.items() if values.any()}


def _laid_over(
    parts: Mapping[str, Integers], given: Mapping[str, Mapping[int, int]]
) -> tuple[dict[str, Integers], bool]:
    """The new parts, and whether quantities with a node and without one replaced each other.

    A quantity with no node may be the whole of the interval's, so adding the two could count it twice.
    """
    laid = {node: np.zeros(DISPATCH_INTERVALS, np.int64) + parts.get(node, 0) for node in {*parts, *given}}
    is_mixed = False
    for node in parts:
        others = {at for other in given if (other == NO_NODE) != (node == NO_NODE) for at in given[other]}
        replaced = list(others - set(given.get(node, ())))
        is_mixed |= bool(laid[node][replaced].any())
        laid[node][replaced] = 0
    for node, values in given.items():
        laid[node][list(values)] = list(values.values())
    return {node: values for node, values in laid.items() if values.any()}, is_mixed


def _declare(
    actor: Actor,
    contract: Contract,
    by_node: Mapping[str, Mapping[datetime, int]],
    reason: str,
    now: datetime,
    warn: Callable[[str], None],
) -> list[Declaration]:
    lock_until_commit("contracts")
    by_day: dict[date, dict[str, dict[int, int]]] = defaultdict(lambda: defaultdict(dict))
    for node, values in by_node.items():
        for end, micro in values.items():
            by_day[trading_day(end)][node][dispatch_position(end)] = micro
    stored = Declaration.objects.filter(**vars(contract), date__in=by_day).order_by("version")
    earlier = {row.date: row for row in stored}
    made, mixed = [], []
    for day, given in sorted(by_day.items()):
        before = earlier.get(day)
        parts, is_mixed = _laid_over(_parts(before), given)
        intervals = sum(parts.values(), np.zeros(DISPATCH_INTERVALS, np.int64))
        named = {node: part.tolist() for node, part in parts.items() if node != NO_NODE}
        if is_mixed:
            mixed.append(day)
        is_same = (
            before and named == before.by_buyer_node and np.array_equal(intervals, unpack(before.intervals))
        )
        if not is_same or (before and before.objection):
            row = Declaration(**vars(contract), date=day, reason=reason, declared_at=now)
            row.version = before.version + 1 if before else 1
            row.kwh, row.intervals, row.by_buyer_node = int(intervals.sum()), pack(intervals), named
            made.append(row)
    if mixed:
        warn(
            f"For {contract.buyer} on {say_dates(mixed)}, quantities with a Buyer MTN and quantities without one"
            " replaced each other. To have both count, send them in one file."
        )
    if Declaration.objects.bulk_create(made):
        _announce(actor, contract, made, reason, now)
    return made


def _announce(actor: Actor, contract: Contract, made: list[Declaration], reason: str, now: datetime) -> None:
    dates = say_dates([row.date for row in made])
    action = "declared contract quantities"
    audit.record(actor=actor, action=action, subject=made[0], now=now, details={"days": dates})
    notices.notify(
        to=[contract.buyer],
        right="contracts.view",
        kind="contract.declared",
        subject=made[0],
        title=f"{contract.seller.name} has declared contract quantities",
        body=f"They are for {dates}, and count once you confirm them. {reason}".strip(),
        link=f"/contracts/?period={BillingPeriod.containing(made[0].date)}",
        now=now,
    )


def waiting(actor: Actor, period: BillingPeriod, seller: str = "") -> QuerySet[Declaration]:
    rows = queries.declarations(actor).filter(
        buyer=actor.organisation, date__range=period.bounds, confirmed_at=None, objection=""
    )
    return rows.filter(seller__code=seller) if seller else rows


@transaction.atomic
def confirm(*, actor: Actor, period: BillingPeriod, seller: str = "", now: datetime) -> Outcome:
    """Confirm all that waits in a period, from every seller or from one."""
    actor.require("contracts.confirm")
    lock_until_commit("contracts")
    ids = list(waiting(actor, period, seller).values_list("pk", flat=True))
    Declaration.objects.filter(pk__in=ids).update(confirmed_at=now)
    action = "confirmed contract quantities"
    audit.record(actor=actor, action=action, subject=str(period), now=now, details={"days": len(ids)})
    said = f"{counted(len(ids), 'day')} confirmed."
    return Outcome(said, {"confirmed": len(ids)}, link=f"/contracts/?period={period}")


@transaction.atomic
def object_to(*, actor: Actor, declaration: Declaration, reason: str, now: datetime) -> None:
    actor.require("contracts.confirm")
    if declaration.buyer != actor.organisation:
        raise NotAllowed("Only the buyer can object.")
    lock_until_commit("contracts")
    if not queries.declarations(actor).filter(pk=declaration.pk, confirmed_at=None).exists():
        remedy = "Ask the seller to declare again."
        raise AlreadyAnswered("This declaration is confirmed or replaced.", remedy=remedy)
    Declaration.objects.filter(pk=declaration.pk).update(objection=reason)
    audit.record(actor=actor, action="objected to", subject=declaration, now=now, details={"reason": reason})
    notices.notify(
        to=notices.arms([Role.GEN], declaration.seller),
        right="contracts.view",
        kind="contract.objected",
        subject=declaration,
        title=f"{declaration.buyer.name} objects to your declaration for {declaration.date}",
        body=reason,
        now=now,
    )
