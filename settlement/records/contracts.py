"""A declaration's page, and the buyer's answers."""

from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from core.accounts.actor import Actor
from core.catalogue import Act, Column, Facts, Record, Section, register
from core.forms import Arguments, CodeField, PeriodArguments, ReasonForm
from core.market.refusals import counted
from core.market.time import DISPATCH_INTERVALS, interval_end
from core.market.units import kwh, plain
from core.storage.packing import unpack
from settlement import queries
from settlement.models import Declaration
from settlement.operations import contracts
from settlement.reports.contracts import CONTRACT_STATUS, CONTRACTS, contract_status


class Interval(NamedTuple):
    interval_end: datetime
    kwh: int


class BuyerNode(NamedTuple):
    buyer_mtn: str
    kwh: int


def _intervals(actor: Actor, row: Declaration) -> list[Interval]:
    values = unpack(row.intervals).tolist()
    return [Interval(interval_end(row.date, at), kwh) for at, kwh in enumerate(values)]


def _buyer_nodes(actor: Actor, row: Declaration) -> list[BuyerNode]:
    return [BuyerNode(node, sum(values)) for node, values in sorted(row.by_buyer_node.items())]


_HISTORY = [
    Column("declared_at", "Declared", "moment"),
    Column("reason", "Reason"),
    Column("confirmed_at", "Confirmed", "moment"),
    Column("objection", "Objection"),
]


CONTRACT = register(
    Record[Declaration](
        name="contracts",
        right="contracts.view",
        rows=queries.declared_versions,
        status=CONTRACT_STATUS,
        facts=[Facts("Contract", CONTRACTS.columns[1:-1]), Facts("History", _HISTORY)],
        sections=[
            Section[Declaration, BuyerNode](
                name="buyer_nodes",
                title="By the buyer's node",
                columns=[Column("buyer_mtn", "Buyer's node", "code"), Column("kwh", "kWh", "energy")],
                rows=_buyer_nodes,
            ),
            Section[Declaration, Interval](
                name="intervals",
                title="Intervals",
                columns=[Column("interval_end", "Interval ending", "moment"), Column("kwh", "kWh", "energy")],
                rows=_intervals,
                limit=DISPATCH_INTERVALS,
            ),
        ],
    )
)


class ConfirmForm(PeriodArguments):
    seller = CodeField(required=False, help_text="By default, every seller.")


def _to_confirm(actor: Actor, given: Arguments) -> str:
    micro = list(contracts.waiting(actor, given["period"], given["seller"]).values_list("kwh", flat=True))
    return f"{counted(len(micro), 'day')}, with {Decimal(plain(kwh(sum(micro)))):,f} kWh"


register(
    Act[Declaration](
        name="confirm",
        under="contracts",
        label="Confirm the quantities",
        description="Confirm all that was declared to you for a billing period, except days to which you objected.",
        right="contracts.confirm",
        form=ConfirmForm,
        operation=contracts.confirm,
        is_binding=True,
        reads=CONTRACTS,
        at_stake=_to_confirm,
    )
)
register(
    Act[Declaration](
        name="object",
        label="Object",
        description="This day's quantities will not count. The seller is told why, and can declare again.",
        right="contracts.confirm",
        record=CONTRACT,
        subject="declaration",
        form=ReasonForm,
        operation=contracts.object_to,
        offered=lambda actor, row: row.buyer == actor.organisation and contract_status(row) == "to confirm",
        done="The seller has been told.",
    )
)
