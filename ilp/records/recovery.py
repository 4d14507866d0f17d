"""A recovery's page, and the acts that make one."""

from functools import partial

from core.accounts.actor import Actor
from core.catalogue import Column, Record, Section, register
from core.forms import CodeField, Form, NumberField, PeriodArguments, TextField
from core.market.roles import Role
from ilp import queries
from ilp.forms import GridField, MoneyField
from ilp.models import Payment, Recovery, RecoveryLine
from ilp.operations import recovery
from ilp.papers import tables, workbook
from ilp.records.declarations import Acts, facts_of, workbook_download
from ilp.reports.columns import page_of
from ilp.reports.recovery import RECOVERIES
from registry.queries import codes_of

register(
    Record[Recovery](
        name="ilp-recoveries",
        right="ilp.administer",
        rows=queries.recoveries,
        downloads=[workbook_download(lambda row: workbook.calculations(recoveries=[row]), lambda row: True)],
        facts=[facts_of("Recovery", RECOVERIES)],
        sections=[
            Section[Recovery, RecoveryLine](
                name="lines",
                title="Lines for the bills",
                columns=tables.SHARE_COLUMNS,
                rows=lambda actor, row: row.lines.all(),
                more=lambda row: f"/ilp-recovery-lines/?period={row.period}",
            ),
            Section[Recovery, Payment](
                name="payments",
                title="Payments recovered",
                columns=[
                    Column(
                        "statement",
                        "Statement",
                        compute=lambda row: str(row.statement),
                        link=page_of("statement"),
                    ),
                    Column("paid_date", "Paid", "date"),
                    Column("amount_php", "PHP", "money"),
                ],
                rows=lambda actor, row: row.payments.select_related("statement__agreement"),
                shown=lambda actor, row: row.administrator == actor.organisation,
            ),
            Section[Recovery, Recovery](
                name="invoices",
                title="Invoices passed on",
                columns=RECOVERIES.columns,
                rows=lambda actor, row: queries.recoveries(actor).filter(passed_on_in=row),
            ),
        ],
    )
)


class RecoveryForm(PeriodArguments):
    captive_kwh = NumberField(
        required=False,
        label="kWh billed to captive customers",
        help_text="For a utility with its own programme. Contestable customers' kWh come from their meter data.",
    )
    grid = GridField(required=False, help_text="For NGCP, and for a utility under its programme.")


class InvoiceForm(PeriodArguments):
    sender = CodeField(help_text="The participant code of the ecozone or utility.")
    grid = GridField()
    amount_php = MoneyField(label="Amount, PHP")
    reference = TextField(max_length=64, label="Invoice number")

    def fit(self, actor: Actor, subject: object = None) -> None:
        self.suggestions["sender"] = codes_of(Role.DU, Role.DCC)


class ProgrammeForm(Form):
    under = CodeField(
        required=False, label="NGCP's participant code", help_text="Leave it blank to run your own programme."
    )

    def fit(self, actor: Actor, subject: object = None) -> None:
        self.suggestions["under"] = codes_of(Role.SO)


_add = partial(Acts[Recovery](under="ilp-recoveries").add, is_binding=True)
_add(
    "new",
    "Recover",
    "Share over a billing period's kWh all that was paid by its end and is not yet recovered.",
    right="ilp.administer",
    form=RecoveryForm,
    operation=recovery.recover,
)
_add(
    "invoice",
    "Record an invoice",
    "From an ecozone or a utility under your programme that does not invoice you through the portal.",
    right="ilp.operate-grid",
    form=InvoiceForm,
    operation=recovery.record_invoice,
    done="It goes into your next recovery on that grid.",
)
_add(
    "programme",
    "Join or leave NGCP's programme",
    "Under NGCP's programme you invoice it for what you pay, and bear its charge (ILP Rules, Article V).",
    right="ilp.join",
    form=ProgrammeForm,
    operation=recovery.choose_programme,
    done="Your choice is recorded.",
)
