"""The lists of recoveries, of their lines, and of the billed energy by which they are shared."""

from django.db.models import Sum

from core.accounts.actor import Actor
from core.catalogue import ID, Action, Column, Report, register
from core.catalogue.overview import Figure, Overview
from core.forms import Arguments
from core.market.units import pesos
from ilp import queries
from ilp.models import Payment, Recovery, RecoveryLine, Sale
from ilp.papers import tables
from ilp.papers.wording import say_php
from ilp.reports.columns import ADMINISTRATOR, PERIOD, AnyPeriod, own_page


def _balance(actor: Actor, given: Arguments) -> Overview:
    payments = Payment.objects.filter(statement__agreement__administrator=actor.organisation)
    paid, left = (
        pesos(rows.aggregate(php=Sum("amount_php"))["php"] or 0)
        for rows in (payments, payments.filter(recovery=None))
    )
    return Overview(
        figures=[
            Figure("Paid", say_php(paid), "in all"),
            Figure("Recovered", say_php(paid - left)),
            Figure("Still to recover", say_php(left), tone="warn" if left else "good"),
        ]
    )


RECOVERIES = register(
    Report[Recovery](
        name="ilp-recoveries",
        title="Recovery",
        description="What was paid, put on customers' bills to the centavo (ILP Rules, Article V).",
        right="ilp.administer",
        rows=lambda actor, given: queries.recoveries(actor),
        overview=_balance,
        columns=[
            ID,
            Column("period", "On the bills of", link=own_page),
            ADMINISTRATOR,
            Column("grid", "Grid"),
            Column("paid_php", "Paid, PHP", "money"),
            Column("spot_revenue_php", "Spot revenue, PHP", "money", on_page=False),
            Column("spot_applied_php", "Met by spot revenue, PHP", "money"),
            Column("invoices_php", "Invoices, PHP", "money"),
            Column("amount_php", "To recover, PHP", "money"),
            Column("kwh", "Shared over kWh", "energy", on_page=False),
            Column("rate", "PHP/kWh", "number", compute=lambda row: row.rate),
            Column("invoiced_to", "Invoiced to", "code", "invoiced_to__code"),
            Column("reference", "Invoice", on_page=False),
        ],
        actions=[
            Action("Recover", "/ilp-recoveries/new/"),
            Action("Billed energy", "/ilp-sales/"),
            Action("Record an invoice", "/ilp-recoveries/invoice/"),
            Action("Join or leave NGCP's programme", "/ilp-recoveries/programme/"),
        ],
    )
)

register(
    Report[RecoveryLine](
        name="ilp-recovery-lines",
        title="Lines for the bills",
        description="Each customer's share of a recovery, for the billing system.",
        right="ilp.administer",
        form=AnyPeriod,
        filters={"period": "recovery__period"},
        rows=lambda actor, given: queries.recovery_lines(actor),
        search=["customer", "name"],
        columns=[
            Column("administrator", "Administrator", "code", "recovery__administrator__code", on_page=False),
            Column("period", "On the bills of", path="recovery__period"),
            Column("grid", "Grid", path="recovery__grid"),
            *tables.SHARE_COLUMNS,
        ],
    )
)

register(
    Report[Sale](
        name="ilp-sales",
        title="Billed energy",
        description="The kWh by which recovery is shared. With no row, a contestable customer shares as metered.",
        right="ilp.administer",
        form=AnyPeriod,
        filters={"period": "period"},
        rows=lambda actor, given: queries.sales(actor),
        columns=[
            ADMINISTRATOR,
            PERIOD,
            Column("grid", "Grid"),
            Column("customer", "Customer", "code"),
            Column("kwh", "kWh", "energy"),
        ],
        actions=[Action("Upload", "/imports/ilp-sales/"), Action("Enter one", "/imports/ilp-sales/entry/")],
    )
)
