"""A declaration's page, and the buyer's answers."""

from typing import Any

from core.accounts.actor import Actor
from core.catalogue import Act, Column, Facts, Record, Section, register
from core.forms import CodeField, PeriodArguments, ReasonForm
from core.market.time import DISPATCH_INTERVALS, interval_end
from core.storage.packing import unpack
from settlement import queries
from settlement.models import Declaration
from settlement.operations import contracts
from settlement.reports.contracts import CONTRACT_STATUS, CONTRACTS


def _intervals(actor: Actor, row: Declaration) -> list[dict[str, Any]]:
    return [
        {"interval_end": interval_end(row.date, at), "kwh": kwh}
        for at, kwh in enumerate(unpack(row.intervals).tolist())
    ]


def _buyer_nodes(actor: Actor, row: Declaration) -> list[dict[str, Any]]:
    return [{"buyer_mtn": node, "kwh": sum(values)} for node, values in sorted(row.by_buyer_node.items())]


CONTRACT = register(
    Record(
        name="contracts",
        right="contracts.view",
        rows=queries.declared_versions,
        status=CONTRACT_STATUS,
        facts=[
            Facts("Contract", CONTRACTS.columns[1:-1]),
            Facts(
                "History",
                [
                    Column("declared_at", "Declared", "moment"),
                    Column("reason", "Reason"),
                    Column("confirmed_at", "Confirmed", "moment"),
                    Column("objection", "Objection"),
                ],
            ),
        ],
        sections=[
            Section(
                name="buyer_nodes",
                title="By the buyer's node",
                columns=[Column("buyer_mtn", "Buyer's node", "code"), Column("kwh", "kWh", "energy")],
                rows=_buyer_nodes,
            ),
            Section(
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


register(
    Act(
        name="confirm",
        under="contracts",
        label="Confirm the quantities",
        description="Confirm all that was declared to you for a billing period, except days to which you objected.",
        right="contracts.confirm",
        form=ConfirmForm,
        operation=contracts.confirm,
        is_binding=True,
    )
)
register(
    Act(
        name="object",
        label="Object",
        description="This day's quantities will not count. The seller is told why, and can declare again.",
        right="contracts.confirm",
        record=CONTRACT,
        subject="declaration",
        form=ReasonForm,
        operation=contracts.object_to,
        offered=lambda actor, row: (
            row.buyer == actor.organisation and not row.confirmed_at and not row.objection
        ),
        done="The seller has been told.",
    )
)
