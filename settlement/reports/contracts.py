"""The list of bilateral contract quantities."""

from django.db.models import QuerySet

from core.accounts.actor import Actor
from core.catalogue import ID, Action, Column, Report, register
from core.forms import Arguments, CodeField, PeriodArguments
from settlement import queries
from settlement.models import Declaration


class ContractArguments(PeriodArguments):
    seller = CodeField(required=False)
    buyer = CodeField(required=False)


def declared_in(actor: Actor, given: Arguments) -> QuerySet[Declaration]:
    return queries.declarations(actor).filter(date__range=given["period"].bounds)


def contract_status(row: Declaration) -> str:
    if row.confirmed_at:
        return "confirmed"
    return "objected" if row.objection else "to confirm"


_TONES = {"confirmed": "good", "objected": "bad", "to confirm": "busy"}
CONTRACT_STATUS = Column(
    "status", "Status", "status", compute=contract_status, tones=_TONES, choices=list(_TONES)
)

CONTRACTS = register(
    Report[Declaration](
        name="contracts",
        title="Contract quantities",
        description="Bilateral contract quantities as generation companies last declared them (Retail Rules 3.3.3). "
        "They count once the buyer confirms them.",
        right="contracts.view",
        form=ContractArguments,
        filters={"seller": "seller__code", "buyer": "buyer__code"},
        rows=declared_in,
        # Each new version of a day is a new row.
        version=lambda actor, given: sorted(declared_in(actor, given).values_list("pk", flat=True)),
        columns=[
            ID,
            Column("date", "Trading day", "date", link=Declaration.get_absolute_url),
            Column("seller", "Seller", "code", "seller__code"),
            Column("buyer", "Buyer", "code", "buyer__code"),
            Column("selling_mtn", "Selling node", "code", "selling_node"),
            Column("reference_mtn", "Reference node", "code", "reference_node"),
            Column("kwh", "kWh", "energy"),
            Column("version", "Version", "count"),
            CONTRACT_STATUS,
        ],
        actions=[
            Action("Declare", "/imports/contract-quantities/"),
            Action("Confirm a period", "/contracts/confirm/", carries=["period", "seller", "etag"]),
        ],
        empty="Nothing is declared for this billing period.",
    )
)
