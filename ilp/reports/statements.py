"""The lists of statements, customers' settlements and disputes."""

from core.catalogue import ID, Column, Report, register
from ilp import queries
from ilp.models import CustomerSettlement, Dispute, Statement
from ilp.reports.columns import PERIOD, STATUS, AnyPeriod, code_of, own_page, page_of

STATEMENTS = register(
    Report[Statement](
        name="ilp-statements",
        title="Statements",
        description="Each agreement's month, from the conforme letter to the receipt. A number above 1 is an adjustment.",
        right="ilp.view",
        form=AnyPeriod,
        filters={"period": "period"},
        rows=lambda actor, given: queries.statements(actor),
        columns=[
            ID,
            Column(
                "agreement", "Agreement", "code", "agreement__code", link=own_page, named_by="customer_name"
            ),
            PERIOD,
            Column("number", "Number", "count"),
            Column("amount_php", "Amount, PHP", "money"),
            Column(
                "paid_php", "Paid, PHP", "money", compute=lambda row: row.paid_php if row.signed_at else None
            ),
            Column("payment_due_date", "Payment due", "date"),
            STATUS,
        ],
    )
)

SETTLEMENTS = register(
    Report[CustomerSettlement](
        name="ilp-settlements",
        title="Customers' settlements",
        description="What a supplier pays its customer under their own contract (ILP Agreement 8.7). "
        "The supplier starts one from the utility's statement.",
        right="ilp.settle",
        rows=lambda actor, given: queries.settlements(actor),
        columns=[
            ID,
            Column("agreement", "Agreement", "code", "statement__agreement__code", link=own_page),
            Column("customer", "Customer", path="statement__agreement__customer_name"),
            Column("period", "Billing month", path="statement__period", link=page_of("statement")),
            Column("amount_php", "Amount, PHP", "money"),
            STATUS,
        ],
    )
)

DISPUTES = register(
    Report[Dispute](
        name="ilp-disputes",
        title="Disputes",
        description="Raised from an agreement or a statement. One that is not settled in time goes to the ERC.",
        right="ilp.dispute",
        rows=lambda actor, given: queries.disputes(actor),
        columns=[
            ID,
            Column("raised_at", "Raised", "moment", link=own_page),
            code_of("agreement", "Agreement", "agreement"),
            Column("raised_by", "By", "code", "raised_by__code"),
            Column("reason", "Reason"),
            Column("amount_php", "Kept back, PHP", "money"),
            Column("last_date", "To settle by", "date"),
            STATUS,
        ],
        empty="There is no dispute.",
    )
)
