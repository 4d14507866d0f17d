"""A statement, from the computation to the receipt (ILP Agreement 8.3 to 8.6; ILP Rules, Article IV, section 3)."""

from core.market.workflow import Step, Within, Workflow

# Each step is: its name, the party that owes it, the task, the limit, and the clause.
# Steps whose names agree before the "/" share one kind of deadline. The standard scheme times only the payment.
# fmt: off
STATEMENT = Workflow(
    "Statement of compensation",
    stages={
        "to send": [
            # From the day after the billing month. An adjustment has no limit.
            Step("ilp.computation", "administrator", "Send the computation and the conforme letter",
                 Within("ilp.computation_due"), "ILP Agreement 8.3"),
        ],
        "to sign": [
            Step("ilp.account", "supplier", "Sign the conforme letter and issue the statement of account",
                 Within("ilp.account_due"), "ILP Agreement 8.4"),
        ],
        # An agreement's own days to pay go before the parameter.
        "to pay": [
            Step("ilp.payment/tripartite", "administrator", "Pay the compensation",
                 Within("ilp.payment_due"), "ILP Agreement 8.5"),
            Step("ilp.payment/tripartite/refund", "supplier", "Refund the adjustment",
                 Within("ilp.payment_due"), "ILP Agreement 8.5"),
            Step("ilp.payment/standard", "administrator", "Pay the compensation",
                 Within("ilp.payment_due"), "ILP Rules, Article IV, section 3"),
            Step("ilp.payment/standard/refund", "customer", "Refund the adjustment",
                 Within("ilp.payment_due"), "ILP Rules, Article IV, section 3"),
        ],
        "to receipt": [
            Step("ilp.official-receipt", "supplier", "Issue the official receipt",
                 Within("ilp.receipt_due"), "ILP Agreement 8.6"),
        ],
        # Only while a dispute keeps an amount back. The dispute has its own deadline.
        "disputed": [],
        "paid": [],
    },
)
# fmt: on
