"""A penalty's page, and its acts from signature to payment."""

from collections.abc import Sequence
from decimal import Decimal

from compliance import queries
from compliance.models import Increase, Payment, Penalty, Sanction
from compliance.operations import payments, penalties
from compliance.operations.stages import lock_cases
from compliance.papers.wording import php
from compliance.records import stakes
from compliance.records.acts import asking, register_acts, say_facts
from compliance.records.sections import TRAIL, without
from compliance.reports.columns import RESOURCE, own_page
from compliance.reports.enforcement import PENALTIES, SANCTIONS
from core import forms
from core.accounts.actor import Actor
from core.catalogue import Act, Action, Column, Facts, Record, Section, in_bulk, register
from core.catalogue.overview import Banner, Figure, Overview

FINANCE = "reserves.bill"


def _balance(actor: Actor, penalty: Penalty) -> Overview:
    lowered = (
        f"After a review or a correction the penalty is {php(penalty.amended_php)}, once the president signs."
    )
    banners = [] if penalty.amended_php is None else [Banner(lowered)]
    if penalties.is_on_hold(penalty):
        banners.append(
            Banner(
                "The case's report is being corrected. Until then the penalty is neither signed nor billed."
            )
        )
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
        title=lambda row: f"Penalty {row.pk} for {row.resource.title}",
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
                    Column("struck_at", "Struck out", "moment"),
                ],
                rows=lambda actor, row: row.payments.all(),
            ),
            Section[Penalty, Increase](
                name="increases",
                title="Increases after the first bill",
                columns=[Column("amount_php", "PHP", "money"), Column("due_date", "Due", "date")],
                rows=lambda actor, row: row.increases.filter(amount_php__gt=0).order_by("id"),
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


class PaymentCorrectionForm(forms.CorrectionForm):
    reference = forms.TextField(help_text="Of the payment or refund that is wrong.")
    paid_date = forms.DateField(required=False, label="Really paid on")
    amount_php = forms.NumberField(
        required=False, decimal_places=2, label="Real amount, PHP", help_text="0 if it was never made."
    )
    new_reference = forms.TextField(required=False, label="Real reference")
    field_order = ["reference", "paid_date", "amount_php", "new_reference"]

    def fit(self, actor: Actor, subject: Penalty | None = None) -> None:
        if subject:
            self.suggestions["reference"] = {
                row.reference: php(row.amount_php) for row in subject.standing_payments
            }


AT_STAKE = Facts[Penalty](
    "This notice",
    [
        Column("warning", "Warning", compute=lambda row: stakes.warning(row.case) if row.case else ""),
        Column("ground", "Ground"),
        Column(
            "amount_php",
            "Penalty, PHP",
            "money",
            compute=lambda row: row.amount_php if row.amended_php is None else row.amended_php,
        ),
        *(column for column in PENALTIES.columns if column.name == "sanctions"),
        Column("paid_php", "Paid already, PHP", "money", compute=lambda row: row.paid_php or None),
    ],
)
_single = register_acts(
    PENALTY,
    "penalty",
    Act[Penalty](
        name="sign",
        label="Sign and serve",
        description="The Notice of Specified Penalty is served on the provider in your name, with copies to the "
        "finance unit and both operators, who must then implement it (8.2.2 to 8.2.4).",
        right="reserves.sign",
        operation=penalties.sign,
        shows=[AT_STAKE],
        offered=lambda actor, row: row.status == Penalty.Status.TO_SIGN and not penalties.is_on_hold(row),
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
        shows=[AT_STAKE],
        offered=lambda actor, row: row.status == Penalty.Status.TO_BILL and not penalties.is_on_hold(row),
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
        operation=payments.record_payment,
        offered=lambda actor, row: bool(row.billed_at) and row.balance_on(forms.today()).total > 0,
        is_binding=True,
        tone="primary",
    ),
    Act[Penalty](
        name="correct-payment",
        label="Correct a payment",
        description="Fill in only what was wrong. The old entry stays, struck out, and interest is worked out again.",
        right=FINANCE,
        form=PaymentCorrectionForm,
        operation=payments.correct_payment,
        offered=lambda actor, row: bool(row.standing_payments),
        is_binding=True,
    ),
    Act[Penalty](
        name="record-refund",
        label="Record the refund",
        description="What was overpaid, after the penalty was lowered, has been returned in full.",
        right=FINANCE,
        form=ReferenceForm,
        operation=payments.record_refund,
        offered=lambda actor, row: row.status == Penalty.Status.TO_REFUND,
        is_binding=True,
        tone="primary",
    ),
)


def _lock(rows: Sequence[Penalty]) -> None:
    lock_cases([row.case for row in rows if row.case])


for name, label in {"sign": "Sign and serve these", "bill": "Send these bills"}.items():
    register(in_bulk(_single[name], label=label, says=say_facts(AT_STAKE), lock=_lock))
