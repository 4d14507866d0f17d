"""The pages of a penalty, a sanction, a remedial measure and a notice."""

from decimal import Decimal

from compliance import queries
from compliance.cases.parties import capacity_of
from compliance.models import Measure, Paper, Payment, Penalty, Sanction
from compliance.operations import measures, monthly, penalties, sanctions
from compliance.papers.wording import php
from compliance.records.acts import MARKET, OFFICE, PROVIDER, asking, documents_field, register_acts
from compliance.records.sections import TRAIL, uploads, without
from compliance.reports.columns import RESOURCE, STATUS, own_page
from compliance.reports.enforcement import MEASURES, PAPERS, PENALTIES, SANCTIONS, with_receipts
from compliance.rules.terms import RULES
from core import forms
from core.accounts.actor import Actor
from core.catalogue import Act, Action, Column, Download, Facts, Record, Section, in_full, register
from core.catalogue.overview import Banner, Figure, Overview
from core.market.time import DAY
from core.models import Notice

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

SANCTION_FACTS: list[Column[Sanction]] = [
    RESOURCE,
    *without(SANCTIONS, "id", "resource", "status"),
    Column("clause", "Clause"),
    Column("ordered_at", "Ordered", "moment"),
    Column("impairment", "Impairment of a contract"),
    Column("application", "Application to register again"),
    Column("lifted_at", "Lifted", "moment"),
]
SANCTION = register(
    Record[Sanction](
        name="reserve-sanctions",
        right=queries.ENFORCEMENT,
        rows=queries.sanctions,
        status=SANCTIONS.columns[-1],
        links=lambda actor, row: [Action("Its penalty notice", own_page(row.penalty))],
        facts=[Facts("Sanction", SANCTION_FACTS)],
        sections=[*TRAIL],
    )
)


class QualificationForm(forms.ReasonForm):
    is_qualified = forms.YesNoField(label="Would the suspension impair the contract?")
    field_order = ["is_qualified"]


register_acts(
    SANCTION,
    "sanction",
    Act[Sanction](
        name="report-impairment",
        label="Report an impaired contract",
        description="If the office confirms it, the suspension bars only the reserve market (8.1.2(e)(iv)).",
        right="reserves.operate-system",
        form=forms.ReasonForm,
        operation=sanctions.report_impairment,
        offered=lambda actor, row: sanctions.may_be_qualified(row),
        done="The office and the Market Operator have been told.",
    ),
    Act[Sanction](
        name="qualify",
        label="Assess the impairment",
        description="Under a qualified suspension, the facility is still scheduled and paid for its contracted reserve.",
        right=OFFICE,
        form=QualificationForm,
        operation=sanctions.qualify,
        offered=lambda actor, row: sanctions.awaits_qualification(row),
        is_binding=True,
        done="Both operators have been told.",
        tone="primary",
    ),
    Act[Sanction](
        name="implement",
        label="Implement",
        description="The provider is served with the notice of suspension or deregistration (8.2.7). From the first "
        "day, the facility's reserve schedules are not paid.",
        right=MARKET,
        form=asking(start_date=forms.DateField(label="First day", initial=lambda: forms.today() + DAY)),
        operation=sanctions.implement,
        offered=lambda actor, row: sanctions.awaits_start(row),
        is_binding=True,
        done="The notice is served.",
        tone="primary",
    ),
    Act[Sanction](
        name="reapply",
        label="Apply to register again",
        description="Say how the facility now meets every requirement for registration (8.1.2(f)).",
        right=PROVIDER,
        form=forms.ReasonForm,
        operation=sanctions.apply_again,
        offered=lambda actor, row: (
            sanctions.is_in_deregistration(row)
            and not row.application
            and row.resource.provider == actor.organisation
        ),
        done="The Market Operator has your application.",
    ),
    Act[Sanction](
        name="reregister",
        label="Decide on re-registration",
        description="Earlier breaches and outages no longer count toward a deregistration.",
        right=MARKET,
        form=asking(
            meets_requirements=forms.YesNoField(label="Is every requirement for registration met?"),
            start_date=forms.DateField(
                required=False, label="If so, registered from", initial=lambda: forms.today() + DAY
            ),
            reason=forms.LongTextField(required=False, label="If not, what is lacking"),
        ),
        operation=sanctions.decide_application,
        offered=lambda actor, row: sanctions.is_in_deregistration(row) and bool(row.application),
        is_binding=True,
        done="The provider has been told.",
        tone="primary",
    ),
)

MEASURE_FACTS: list[Column[Measure]] = [
    RESOURCE,
    *without(MEASURES, "id", "resource", "status"),
    Column("account", "The provider's report"),
    Column("finding", "The office's finding"),
]
MEASURE = register(
    Record[Measure](
        name="reserve-measures",
        right=queries.ENFORCEMENT,
        rows=queries.measures,
        status=STATUS,
        files=lambda actor, row: row.documents.order_by("id") if actor.may(queries.FILINGS) else uploads([]),
        links=lambda actor, row: [
            Action("Its penalty", own_page(each)) for each in queries.penalties(actor).filter(measure=row)
        ],
        facts=[Facts("Measure", MEASURE_FACTS)],
        sections=[*TRAIL],
    )
)


register_acts(
    MEASURE,
    "measure",
    Act[Measure](
        name="report-done",
        label="Report it done",
        description="The office then verifies it (8.3.2).",
        right=PROVIDER,
        form=asking(
            account=forms.LongTextField(label="What was done"), documents=documents_field(required=False)
        ),
        operation=measures.report_done,
        offered=lambda actor, row: (
            row.status == Measure.Status.REQUIRED and row.provider == actor.organisation
        ),
        done="The office has your report.",
        tone="primary",
    ),
    Act[Measure](
        name="verify",
        label="Verify",
        description="Check the provider's report with the System Operator or the Market Operator (8.3.2).",
        right=OFFICE,
        form=asking(
            is_done=forms.YesNoField(
                label="Was the measure carried out?",
                help_text="If not, and its last day has passed, the penalty follows.",
            ),
            finding=forms.LongTextField(),
        ),
        operation=measures.verify,
        offered=lambda actor, row: row.status == Measure.Status.REPORTED,
        is_binding=True,
        done="Your finding is recorded.",
        tone="primary",
    ),
)

register(
    Record[Paper](
        name="reserve-notices",
        right=queries.ENFORCEMENT,
        rows=lambda actor: with_receipts(queries.papers(actor)),
        facts=[Facts("Notice", in_full(PAPERS.columns, but=["id"]))],
        downloads=[
            Download(
                name="pdf",
                label="Download the PDF",
                file_name=lambda paper: f"{paper.document}.pdf",
                content=lambda actor, paper: bytes(paper.document.pdf),
            )
        ],
        sections=[
            Section[Paper, Notice](
                name="receipts",
                title="Receipts (8.2.8)",
                columns=[
                    Column("recipient", "Recipient", path="recipient__name"),
                    Column("role", "As", compute=lambda notice: capacity_of(notice.right)),
                    Column("received_at", "Received", "moment", "issued_at"),
                    Column("acknowledged_at", "Acknowledged", "moment"),
                    Column("acknowledged_by", "By", compute=lambda notice: str(notice.acknowledged_by or "")),
                ],
                rows=lambda actor, paper: paper.document.notices.select_related(
                    "recipient", "acknowledged_by"
                ).order_by("id"),
                empty="No organisation held the roles to which this was addressed.",
            )
        ],
    )
)


class ConsolidationForm(forms.PeriodArguments):
    rule = forms.ChoiceField(RULES)


register(
    Act[Paper](
        name="consolidate",
        under="reserve-notices",
        label="Send a monthly report",
        description="Every provider's status goes to the Department of Energy, the Energy Regulatory Commission, the "
        "PEM Board and the Compliance Committee (6.6.1, 7.8.1).",
        right=OFFICE,
        form=ConsolidationForm,
        operation=monthly.consolidate,
        is_binding=True,
        done="The report is sent.",
    )
)
register(
    Act[Paper](
        name="report-adjustments",
        under="reserve-notices",
        label="Send the report on adjustments",
        description="The status of each reserve amount adjustment goes to the office (7.7.3).",
        right=MARKET,
        form=forms.PeriodArguments,
        operation=monthly.report_adjustments,
        is_binding=True,
        done="The report is sent.",
    )
)
