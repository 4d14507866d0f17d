"""The page of a supplier's settlement with its customer."""

from core.catalogue import Column, Facts, Record, register
from ilp import queries
from ilp.models import CustomerSettlement
from ilp.operations import settlements
from ilp.programme.parties import Party, is_party, speaks_for
from ilp.records.declarations import Acts, facts_of, pdf
from ilp.records.statements import ReferenceForm
from ilp.reports.columns import STATUS
from ilp.reports.statements import SETTLEMENTS

SETTLEMENT = register(
    Record[CustomerSettlement](
        name="ilp-settlements",
        right="ilp.settle",
        rows=queries.settlements,
        status=STATUS,
        downloads=[pdf("letter", "Conforme letter", "letter")],
        facts=[
            facts_of("Compensation", SETTLEMENTS),
            Facts(
                "History",
                [
                    Column("calculation", "Calculation"),
                    Column("sent_at", "Letter sent", "moment"),
                    Column("signed_at", "Signed", "moment"),
                    Column("signed_by", "Signed by"),
                    Column("paid_at", "Settled", "moment"),
                    Column("reference", "Reference"),
                ],
            ),
        ],
    )
)
_acts = Acts[CustomerSettlement](SETTLEMENT, "settlement", right="ilp.settle")
_acts.add(
    "sign",
    "Sign",
    "The customer agrees to the amount, and the supplier then settles it.",
    operation=settlements.sign,
    offered=lambda actor, row: (
        not row.signed_at and speaks_for(actor, row.statement.agreement, Party.CUSTOMER, Party.SUPPLIER)
    ),
    tone="primary",
    done="The letter is signed.",
)
_acts.add(
    "pay",
    "Record the payment",
    "The customer is told.",
    form=ReferenceForm,
    operation=settlements.pay,
    offered=lambda actor, row: (
        row.status == "to pay" and is_party(actor, row.statement.agreement, Party.SUPPLIER)
    ),
    tone="primary",
    done="The payment is recorded.",
)
