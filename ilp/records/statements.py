"""A statement's page, and the steps from its conforme letter to its receipt."""

from django import forms
from django.db.models import Q, QuerySet

from core.accounts.actor import Actor
from core.administration.sections import ITS_DEADLINES
from core.catalogue import Column, Facts, Record, Section, register
from core.catalogue.overview import Banner, Figure, Overview
from core.catalogue.record import Condition
from core.forms import DateField, Form, LongTextField, ReasonForm, TextField, today
from core.market.time import say_date
from core.models import Upload
from ilp import queries
from ilp.forms import MoneyField
from ilp.models import Compensation, CustomerSettlement, Dispute, Payment, Statement, StatementLine
from ilp.operations import compensation, disputes, settlements, statements
from ilp.papers import tables, workbook
from ilp.papers.wording import say_php
from ilp.programme.parties import Party, is_party, payee, speaks_for
from ilp.records.declarations import Acts, pdf, workbook_download
from ilp.reports.columns import PERIOD, STATUS, code_of
from ilp.reports.compensation import COMPENSATION
from ilp.reports.statements import DISPUTES, SETTLEMENTS


def _month(actor: Actor, row: Statement) -> QuerySet[Compensation]:
    return queries.compensations(actor).filter(site__agreement=row.agreement, period=row.period)


def _workbook(row: Statement) -> bytes:
    return workbook.calculations([(line.site, line.worked) for line in row.lines.order_by("id")])


def _overview(actor: Actor, row: Statement) -> Overview:
    if row.amount_php is None:
        last = row.agreement.billing_month(row.billing_period)[1]
        banners = [Banner(f"The billing month runs until {say_date(last)}.", "")] if today() <= last else []
        for each in _month(actor, row):
            if why := statements.why_left_out(each):
                banners.append(Banner(f"{each.site}: {why}"))
        return Overview(banners=banners)
    figures = [Figure("Amount", say_php(row.amount_php)), Figure("Paid", say_php(row.paid_php))]
    if row.disputed_php:
        figures.append(Figure("In dispute", say_php(row.disputed_php), tone="bad"))
    return Overview(figures=figures)


STATEMENT = register(
    Record[Statement](
        name="ilp-statements",
        title=lambda row: str(row).replace(row.agreement.code, row.agreement.customer_name, 1),
        title_joins=("agreement",),
        right="ilp.view",
        rows=queries.statements,
        status=STATUS,
        overview=_overview,
        files=lambda actor, row: Upload.objects.filter(Q(pk=row.invoice_id)),
        downloads=[
            pdf("letter", "Conforme letter", "letter"),
            pdf("account", "Statement of account", "account"),
            workbook_download(_workbook, lambda row: row.sent_at),
        ],
        facts=[
            Facts(
                "Statement",
                [
                    code_of("agreement", "Agreement", "agreement"),
                    Column("customer", "Customer", path="agreement__customer_name"),
                    Column("payee", "Paid to the", compute=lambda row: payee(row.agreement).value),
                    PERIOD,
                    Column("amount_php", "Amount, PHP", "money"),
                ],
            ),
            Facts(
                "History",
                [
                    Column("sent_at", "Letter sent", "moment"),
                    Column("signed_at", "Signed", "moment"),
                    Column("signed_by", "Signed by"),
                    Column("invoice_number", "Statement of account"),
                    Column("payment_due_date", "Payment due", "date"),
                ],
                shown=lambda actor, row: bool(row.sent_at),
            ),
        ],
        sections=[
            Section[Statement, StatementLine](
                name="lines",
                title="As sent",
                columns=tables.LINE_COLUMNS,
                rows=lambda actor, row: row.lines.select_related("site").order_by("id"),
            ),
            Section[Statement, Compensation](
                name="facilities",
                title="The month as last computed",
                columns=COMPENSATION.columns,
                rows=_month,
            ),
            Section[Statement, Payment](
                name="payments",
                title="Payments",
                columns=[
                    Column("paid_date", "Paid", "date"),
                    Column("amount_php", "PHP", "money"),
                    Column("reference", "Reference"),
                    Column("receipt_number", "Official receipt"),
                    Column("authority_to_print", "Authority to print"),
                ],
                rows=lambda actor, row: row.payments.all(),
            ),
            Section[Statement, Dispute](
                name="disputes",
                title="Disputes",
                columns=DISPUTES.columns,
                rows=lambda actor, row: queries.disputes(actor).filter(statement=row),
            ),
            Section[Statement, CustomerSettlement](
                name="settlements",
                title="Settlement with the customer",
                columns=SETTLEMENTS.columns,
                rows=lambda actor, row: queries.settlements(actor).filter(statement=row),
            ),
            ITS_DEADLINES,
        ],
    )
)


class AccountForm(Form):
    invoice_number = TextField(max_length=64, label="Number of your statement of account or invoice")
    invoice = forms.FileField(required=False, label="Your own copy")


class ReferenceForm(Form):
    reference = TextField(help_text="Of the transfer, cheque or credit on a bill.")


class PaymentForm(ReferenceForm):
    paid_date = DateField(label="Paid on", initial=today)


class ReceiptForm(Form):
    receipt_number = TextField(max_length=64, label="Official receipt number")
    authority_to_print = TextField(max_length=64, help_text="Its number, as on the receipt.")


class OfferForm(Form):
    amount_php = MoneyField(min_value=None, label="Amount, PHP")
    calculation = LongTextField(help_text="How the amount follows from the confirmed kWh and your contract.")

    def fit(self, actor: Actor, subject: Statement | None = None) -> None:
        if subject:
            self.initial.setdefault("amount_php", subject.amount_php)


class DisputeForm(ReasonForm):
    amount_php = MoneyField(
        required=False, label="Amount to keep back, PHP", help_text="The rest is still paid on time."
    )


def _administrator_at(status: str) -> Condition[Statement]:
    return lambda actor, row: row.status == status and is_party(actor, row.agreement, Party.ADMINISTRATOR)


def _is_payee(actor: Actor, row: Statement) -> bool:
    return speaks_for(actor, row.agreement, payee(row.agreement))


def _may_offer(actor: Actor, row: Statement) -> bool:
    is_supplier = row.agreement.is_tripartite and is_party(actor, row.agreement, Party.SUPPLIER)
    signed = queries.settlements(actor).filter(statement=row, signed_at__isnull=False)
    return is_supplier and bool(row.sent_at) and not signed.exists()


_acts = Acts[Statement](STATEMENT, "statement")
_acts.add(
    "send",
    "Send the computation",
    "The month is computed once more, frozen, and sent in a conforme letter. A later correction is an adjustment.",
    right="ilp.administer",
    for_many="Send these computations",
    says=lambda actor, row: f"PHP {row.amount_php:,.2f}, as last computed",
    operation=statements.send,
    offered=_administrator_at("to send"),
    tone="primary",
)
_acts.add(
    "compute",
    "Compute again",
    "With the readings, prices and rates as they now stand.",
    right="ilp.administer",
    for_many="Compute these again",
    operation=compensation.compute_again,
    offered=_administrator_at("to send"),
)
_acts.add(
    "sign",
    "Sign and bill",
    "You sign the conforme letter and issue your statement of account, from which the time to pay runs.",
    form=AccountForm,
    operation=statements.sign,
    offered=lambda actor, row: row.status == "to sign" and _is_payee(actor, row),
    is_binding=True,
    tone="primary",
    done="The statement of account is issued.",
)
_acts.add(
    "pay",
    "Record the payment",
    "Of all that is unpaid and undisputed. For an adjustment below zero, record its refund or set-off.",
    right="ilp.administer",
    form=PaymentForm,
    operation=statements.pay,
    offered=_administrator_at("to pay"),
    is_binding=True,
    tone="primary",
)
_acts.add(
    "receipt",
    "Issue the receipt",
    "Record your official receipt for what has been paid (ILP Agreement 8.6).",
    form=ReceiptForm,
    operation=statements.issue_receipt,
    offered=lambda actor, row: bool(row.unreceipted) and _is_payee(actor, row),
    tone="primary",
    done="The receipt is recorded.",
)
_acts.add(
    "settle",
    "Settle with the customer",
    "Send your customer a conforme letter for its own compensation. The utility does not see it.",
    right="ilp.settle",
    form=OfferForm,
    operation=settlements.offer,
    offered=_may_offer,
    is_binding=True,
)
_acts.add(
    "dispute",
    "Raise a dispute",
    "If it is not settled in time, it goes to the ERC (ILP Agreement 9).",
    form=DisputeForm,
    operation=disputes.raise_dispute,
    offered=lambda actor, row: bool(row.sent_at),
    is_binding=True,
    done="The parties have your notice.",
)
