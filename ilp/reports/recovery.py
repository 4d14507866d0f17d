"""The lists of recoveries, of their lines and basis, and of what is filed with the regulators."""

from django.db.models import Sum

from core.accounts.actor import Actor
from core.catalogue import ID, Action, Column, Report, register
from core.catalogue.overview import Banner, Figure, Overview
from core.forms import Arguments, CountField, Form
from core.market.time import FIRST_YEAR, LAST_YEAR, say_date
from core.market.units import pesos
from ilp import queries
from ilp.models import Filing, Payment, Programme, Recovery, RecoveryLine, Sale
from ilp.papers import summaries, tables
from ilp.papers.wording import say_php
from ilp.programme.parties import ADMINISTRATORS, is_operator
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


class YearArguments(Form):
    year = CountField(required=False, min_value=FIRST_YEAR, max_value=LAST_YEAR)


def _months(actor: Actor, given: Arguments) -> list[summaries.Month]:
    rows = queries.compensations(actor)
    if not is_operator(actor):
        rows = rows.filter(site__agreement__administrator=actor.organisation)
    return summaries.months(rows, given["year"])


register(
    Report[summaries.Month](
        name="ilp-annual",
        title="The year by month",
        description="Customers, energy, and what was paid and recovered for it (ILP Rules, Article VII, section 4).",
        right="ilp.administer",
        form=YearArguments,
        rows=_months,
        columns=summaries.MONTH_COLUMNS,
        actions=[Action("File with the ERC and the DOE", "/ilp-filings/annual/")],
    )
)


def _manifestation(actor: Actor, given: Arguments) -> Overview:
    if not actor.holds(*ADMINISTRATORS):
        return Overview()
    programme = Programme.objects.filter(administrator=actor.organisation).first()
    if programme and programme.manifested_date:
        said = f"Your manifestation dates from {say_date(programme.manifested_date)}."
        return Overview(banners=[Banner(said, "good")])
    return Overview(banners=[Banner("File your manifestation first. Until then you cannot activate anyone.")])


FILINGS = register(
    Report[Filing](
        name="ilp-filings",
        title="Reports to regulators",
        description="What administrators have filed under the ILP Rules, Article VII, each as it was filed.",
        right="ilp.follow",
        rows=lambda actor, given: queries.filings(actor),
        overview=_manifestation,
        columns=[
            ID,
            Column("kind", "Filing", compute=lambda row: row.get_kind_display(), link=own_page),
            ADMINISTRATOR,
            Column("covers", "For"),
            Column("reference", "Reference", "code", compute=lambda row: str(row.document)),
            Column("filed_at", "Filed", "moment"),
        ],
        actions=[
            Action("File a monthly report", "/ilp-filings/monthly/"),
            Action("File the manifestation", "/ilp-filings/manifestation/"),
            Action("The year by month", "/ilp-annual/"),
            Action("Red alerts", "/ilp-red-alerts/"),
        ],
    )
)
