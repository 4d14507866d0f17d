"""A penalty's page, and its acts from signature to payment."""

from decimal import Decimal

from compliance import queries
from compliance.models import Payment, Penalty, Sanction
from compliance.operations import penalties
from compliance.papers.wording import php
from compliance.records.acts import asking, register_acts
from compliance.records.sections import TRAIL, without
from compliance.reports.columns import RESOURCE, own_page
from compliance.reports.enforcement import PENALTIES, SANCTIONS
from core import forms
from core.accounts.actor import Actor
from core.catalogue import Act, Action, Column, Facts, Record, Section, register
from core.catalogue.overview import Banner, Figure, Overview

FINANCE = "reserves.bill"


def _balance(actor: Actor, penalty: Penalty) -> Overview:
    lowered = f"After review the penalty falls to {php(penalty.amended_php)}, once the president signs."
    banners = [] if penalty.amended_php is None else [Banner(lowered)]
    balance = penalty.balance_on(forms.today())
    owed = "Overpaid" if balance.total < 0 else "Owed today"
    figures = [
        Figure("Penalty", php(penalty.amount_php)),
        Figure("Interest", php(balance.interest_charged), "From the due date to payment (8.4.1)."),
        Figure("Paid", php(penalty.amount_php + balance.interest_charged - balance.total)),
        Figure(owed, php(abs(balance.total)), tone="bad" if balance.interest else ""),
    ]
    return Overview(banners=banners, figures=figures if penalty.billed_at else [])


PENALTY_FACTS: list[Column[Penalty]] = [
    RESOURCE,
    Column("provider", "Provider", path="provider__name"),
    Column("ground", "Ground"),
    *without(PENALTIES, "id", "resource", "provider", "status", "sanctions", "for", "ground"),
    Column("signed_by", "Signed by"),
    Column("signed_at", "Signed", "moment"),
    Column("billed_at", "Billed", "moment"),
    Column("interest_percent", "Interest, % a year", "number"),
]
PENALTY = register(
    Record[Penalty](
        name="reserve-enforcement",
        right=queries.ENFORCEMENT,
        rows=queries.penalties,
        status=next(column for column in PENALTIES.columns if column.name == "status"),
        overview=_balance,
        links=lambda actor, row: [Action("Its case", own_page(row.case))] if row.case else [],
        facts=[Facts("Notice of Specified Penalty", PENALTY_FACTS)],
        sections=[
            Section[Penalty, Sanction](
                name="sanctions",
                title="Sanctions",
                columns=SANCTIONS.columns,
                rows=lambda actor, row: queries.sanctions(actor).filter(penalty=row),
            ),
            Section[Penalty, Payment](
                name="payments",
                title="Payments",
                columns=[
                    Column("paid_date", "Paid", "date"),
                    Column("amount_php", "PHP", "money"),
                    Column("reference", "Reference"),
                ],
                rows=lambda actor, row: row.payments.all(),
            ),
            *TRAIL,
        ],
    )
)


class ReferenceForm(forms.Form):
    reference = forms.TextField(help_text="The receipt's or the bank's number.")


class PaymentForm(ReferenceForm):
    paid_date = forms.DateField(label="Paid on", initial=forms.today)
    amount_php = forms.NumberField(min_value=Decimal("0.01"), decimal_places=2, label="Amount, PHP")
    field_order = ["paid_date", "amount_php"]

    def fit(self, actor: Actor, subject: Penalty | None = None) -> None:
        if subject:
            self.initial["amount_php"] = subject.balance_on(forms.today()).total


register_acts(
    PENALTY,
    "penalty",
    Act[Penalty](
        name="sign",
        label="Sign and serve",
        description="The Notice of Specified Penalty is served on the provider in your name, with copies to the "
        "finance unit and both operators, who must then implement it (8.2.2 to 8.2.4).",
        right="reserves.sign",
        operation=penalties.sign,
        offered=lambda actor, row: row.status == Penalty.Status.TO_SIGN,
        done="The notice is signed and served.",
        tone="primary",
    ),
    Act[Penalty](
        name="bill",
        label="Send the bill",
        description="The provider's time to pay starts today (8.2.5).",
        right=FINANCE,
        form=asking(instructions=forms.LongTextField(label="How to pay", help_text="The bill prints this.")),
        operation=penalties.bill,
        offered=lambda actor, row: row.status == Penalty.Status.TO_BILL,
        is_binding=True,
        done="The bill is sent.",
        tone="primary",
    ),
    Act[Penalty](
        name="record-payment",
        label="Record a payment",
        description="Interest runs to the day of payment. A part payment goes to the interest first.",
        right=FINANCE,
        form=PaymentForm,
        operation=penalties.record_payment,
        offered=lambda actor, row: bool(row.billed_at) and row.balance_on(forms.today()).total > 0,
        is_binding=True,
        tone="primary",
    ),
    Act[Penalty](
        name="record-refund",
        label="Record the refund",
        description="What was overpaid, after a review lowered the penalty, has been returned in full.",
        right=FINANCE,
        form=ReferenceForm,
        operation=penalties.record_refund,
        offered=lambda actor, row: row.status == Penalty.Status.TO_REFUND,
        is_binding=True,
        tone="primary",
    ),
)
