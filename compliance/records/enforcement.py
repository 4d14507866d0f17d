"""The pages of a penalty, a sanction, a remedial measure and a notice."""

from decimal import Decimal
from typing import Any

from compliance import queries
from compliance.cases.parties import capacity_of
from compliance.models import Measure, Penalty
from compliance.operations import measures, monthly, penalties, sanctions
from compliance.papers.wording import php
from compliance.records.parts import ITS_PAPERS, acts_of, documents_field, uploads, without
from compliance.reports.columns import RESOURCE, own_page, status
from compliance.reports.enforcement import MEASURES, PAPERS, PENALTIES, SANCTIONS, with_receipts
from compliance.rules.terms import RULES
from core.accounts.actor import Actor
from core.administration.sections import CHANGE_LOG, ITS_DEADLINES
from core.catalogue import Act, Action, Column, Download, Facts, Record, Section, in_full, register
from core.catalogue.overview import Banner, Figure, Overview
from core.forms import (
    ChoiceField,
    DateField,
    Form,
    LongTextField,
    NumberField,
    PeriodArguments,
    ReasonForm,
    TextField,
    YesNoField,
    today,
)
from core.market.time import DAY

OFFICE, PROVIDER, MARKET, FINANCE = (
    "reserves.enforce",
    "reserves.provide",
    "reserves.operate-market",
    "reserves.bill",
)
TRAIL = [ITS_PAPERS, ITS_DEADLINES, CHANGE_LOG]


def _balance(actor: Actor, penalty: Penalty) -> Overview:
    balance = penalty.balance_on(today())
    figures = [
        Figure("Penalty", php(penalty.amount_php)),
        Figure("Interest", php(balance.interest_charged), "From the due date to payment (8.4.1)."),
        Figure("Paid", php(penalty.amount_php + balance.interest_charged - balance.total)),
        Figure(
            "Overpaid" if balance.total < 0 else "Owed today",
            php(abs(balance.total)),
            tone="bad" if balance.interest else "",
        ),
    ]
    lowered = f"After review the penalty falls to {php(penalty.amended_php)}, once the president signs."
    return Overview(
        banners=[Banner(lowered)] * (penalty.amended_php is not None),
        figures=figures if penalty.billed_at else [],
    )


PENALTY = register(
    Record(
        name="reserve-enforcement",
        right=queries.ENFORCEMENT,
        rows=queries.penalties,
        status=next(column for column in PENALTIES.columns if column.name == "status"),
        overview=_balance,
        links=lambda actor, row: [Action("Its case", own_page(row.case))] if row.case else [],
        facts=[
            Facts(
                "Notice of Specified Penalty",
                [
                    RESOURCE,
                    Column("provider", "Provider", path="provider__name"),
                    Column("ground", "Ground"),
                    *without(PENALTIES, "id", "resource", "provider", "status", "sanctions", "for", "ground"),
                    Column("signed_by", "Signed by"),
                    Column("signed_at", "Signed", "moment"),
                    Column("billed_at", "Billed", "moment"),
                    Column("interest_percent", "Interest, % a year", "number"),
                ],
            )
        ],
        sections=[
            Section(
                name="sanctions",
                title="Sanctions",
                columns=SANCTIONS.columns,
                rows=lambda actor, row: queries.sanctions(actor).filter(penalty=row),
            ),
            Section(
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
penalty_act = acts_of(PENALTY, "penalty")
penalty_act(
    "sign",
    "Sign and serve",
    description="The Notice of Specified Penalty is served on the provider in your name, with copies to the finance "
    "unit and both operators, who must then implement it (8.2.2 to 8.2.4).",
    right="reserves.sign",
    operation=penalties.sign,
    offered=lambda actor, row: row.status == Penalty.Status.TO_SIGN,
    done="The notice is signed and served.",
    tone="primary",
)


class BillForm(Form):
    instructions = LongTextField(label="How to pay", help_text="The bill prints this.")


penalty_act(
    "bill",
    "Send the bill",
    description="The provider's time to pay starts today (8.2.5).",
    right=FINANCE,
    form=BillForm,
    operation=penalties.bill,
    offered=lambda actor, row: row.status == Penalty.Status.TO_BILL,
    is_binding=True,
    done="The bill is sent.",
    tone="primary",
)


class ReferenceForm(Form):
    reference = TextField(help_text="The receipt's or the bank's number.")


class PaymentForm(ReferenceForm):
    paid_date = DateField(label="Paid on", initial=today)
    amount_php = NumberField(min_value=Decimal("0.01"), decimal_places=2, label="Amount, PHP")
    field_order = ["paid_date", "amount_php"]

    def fit(self, actor: Actor, subject: Any = None) -> None:
        self.initial["amount_php"] = subject.balance_on(today()).total


penalty_act(
    "record-payment",
    "Record a payment",
    description="Interest runs to the day of payment. A part payment goes to the interest first.",
    right=FINANCE,
    form=PaymentForm,
    operation=penalties.record_payment,
    offered=lambda actor, row: bool(row.billed_at) and row.balance_on(today()).total > 0,
    is_binding=True,
    tone="primary",
)
penalty_act(
    "record-refund",
    "Record the refund",
    description="What was overpaid, after a review lowered the penalty, has been returned in full.",
    right=FINANCE,
    form=ReferenceForm,
    operation=penalties.record_refund,
    offered=lambda actor, row: row.status == Penalty.Status.TO_REFUND,
    is_binding=True,
    tone="primary",
)

SANCTION = register(
    Record(
        name="reserve-sanctions",
        right=queries.ENFORCEMENT,
        rows=queries.sanctions,
        status=SANCTIONS.columns[-1],
        links=lambda actor, row: [Action("Its penalty notice", own_page(row.penalty))],
        facts=[
            Facts(
                "Sanction",
                [
                    RESOURCE,
                    *without(SANCTIONS, "id", "resource", "status"),
                    Column("clause", "Clause"),
                    Column("ordered_at", "Ordered", "moment"),
                    Column("impairment", "Impairment of a contract"),
                    Column("application", "Application to register again"),
                    Column("lifted_at", "Lifted", "moment"),
                ],
            )
        ],
        sections=list(TRAIL),
    )
)
sanction_act = acts_of(SANCTION, "sanction")
sanction_act(
    "report-impairment",
    "Report an impaired contract",
    description="If the office confirms it, the suspension bars only the reserve market (8.1.2(e)(iv)).",
    right="reserves.operate-system",
    form=ReasonForm,
    operation=sanctions.report_impairment,
    offered=lambda actor, row: sanctions.may_be_qualified(row),
    done="The office and the Market Operator have been told.",
)


class QualificationForm(ReasonForm):
    is_qualified = YesNoField(label="Would the suspension impair the contract?")
    field_order = ["is_qualified"]


sanction_act(
    "qualify",
    "Assess the impairment",
    description="Under a qualified suspension, the facility is still scheduled and paid for its contracted reserve.",
    right=OFFICE,
    form=QualificationForm,
    operation=sanctions.qualify,
    offered=lambda actor, row: sanctions.awaits_qualification(row),
    is_binding=True,
    done="Both operators have been told.",
    tone="primary",
)


class StartForm(Form):
    start_date = DateField(label="First day", initial=lambda: today() + DAY)


sanction_act(
    "implement",
    "Implement",
    description="The provider is served with the notice of suspension or deregistration (8.2.7). From the first day, "
    "the facility's reserve schedules are not paid.",
    right=MARKET,
    form=StartForm,
    operation=sanctions.implement,
    offered=lambda actor, row: sanctions.awaits_start(row),
    is_binding=True,
    done="The notice is served.",
    tone="primary",
)
sanction_act(
    "reapply",
    "Apply to register again",
    description="Say how the facility now meets every requirement for registration (8.1.2(f)).",
    right=PROVIDER,
    form=ReasonForm,
    operation=sanctions.apply_again,
    offered=lambda actor, row: (
        sanctions.is_in_deregistration(row)
        and not row.application
        and row.resource.provider == actor.organisation
    ),
    done="The Market Operator has your application.",
)


class ApplicationForm(Form):
    meets_requirements = YesNoField(label="Is every requirement for registration met?")
    start_date = DateField(required=False, label="If so, registered from", initial=lambda: today() + DAY)
    reason = LongTextField(required=False, label="If not, what is lacking")


sanction_act(
    "reregister",
    "Decide on re-registration",
    description="Earlier breaches and outages no longer count toward a deregistration.",
    right=MARKET,
    form=ApplicationForm,
    operation=sanctions.decide_application,
    offered=lambda actor, row: sanctions.is_in_deregistration(row) and bool(row.application),
    is_binding=True,
    done="The provider has been told.",
    tone="primary",
)

MEASURE = register(
    Record(
        name="reserve-measures",
        right=queries.ENFORCEMENT,
        rows=queries.measures,
        status=status("status", "Status"),
        files=lambda actor, row: row.documents.order_by("id") if actor.may(queries.FILINGS) else uploads([]),
        links=lambda actor, row: [
            Action("Its penalty", own_page(each)) for each in queries.penalties(actor).filter(measure=row)
        ],
        facts=[
            Facts(
                "Measure",
                [
                    RESOURCE,
                    *without(MEASURES, "id", "resource", "status"),
                    Column("account", "The provider's report"),
                    Column("finding", "The office's finding"),
                ],
            )
        ],
        sections=list(TRAIL),
    )
)


class AccountForm(Form):
    account = LongTextField(label="What was done")
    documents = documents_field(required=False)


acts_of(MEASURE, "measure")(
    "report-done",
    "Report it done",
    description="The office then verifies it (8.3.2).",
    right=PROVIDER,
    form=AccountForm,
    operation=measures.report_done,
    offered=lambda actor, row: row.status == Measure.Status.REQUIRED and row.provider == actor.organisation,
    done="The office has your report.",
    tone="primary",
)


class VerificationForm(Form):
    is_done = YesNoField(
        label="Was the measure carried out?",
        help_text="If not, and its last day has passed, the penalty follows.",
    )
    finding = LongTextField()


acts_of(MEASURE, "measure")(
    "verify",
    "Verify",
    description="Check the provider's report with the System Operator or the Market Operator (8.3.2).",
    right=OFFICE,
    form=VerificationForm,
    operation=measures.verify,
    offered=lambda actor, row: row.status == Measure.Status.REPORTED,
    is_binding=True,
    done="Your finding is recorded.",
    tone="primary",
)

register(
    Record(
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
            Section(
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


class ConsolidationForm(PeriodArguments):
    rule = ChoiceField(RULES)


register(
    Act(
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
    Act(
        name="report-adjustments",
        under="reserve-notices",
        label="Send the report on adjustments",
        description="The status of each reserve amount adjustment goes to the office (7.7.3).",
        right=MARKET,
        form=PeriodArguments,
        operation=monthly.report_adjustments,
        is_binding=True,
        done="The report is sent.",
    )
)
