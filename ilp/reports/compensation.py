"""Compensation, and the lists of what it is computed from."""

from django.db.models import QuerySet

from core.accounts.actor import Actor
from core.catalogue import ID, Action, Column, Report, register
from core.catalogue.overview import Figure, Overview
from core.forms import Arguments, PeriodArguments
from core.market.units import about_kwh, pesos
from ilp import queries
from ilp.models import Allocation, Compensation, DieselPrice, Rate, Reading
from ilp.papers.wording import say_php
from ilp.reports.columns import ADMINISTRATOR, FACILITY, OWN_FACILITY, PERIOD, STATUS, AnyPeriod, own_page


class CompensationArguments(PeriodArguments):
    def fit(self, actor: Actor, subject: object = None) -> None:
        """Most months have no activation, so the page opens on the last that has a figure."""
        if latest := queries.compensations(actor).filter(holds=[]).values_list("period", flat=True).first():
            self.initial.setdefault("period", latest)


def _of_period(actor: Actor, given: Arguments) -> QuerySet[Compensation]:
    return queries.compensations(actor).filter(period=str(given["period"]))


def _overview(actor: Actor, given: Arguments) -> Overview:
    rows = list(_of_period(actor, given).values_list("kwh", "payment_php"))
    held = sum(payment is None for _, payment in rows)
    figures = [
        Figure("Compensation", say_php(pesos(sum(payment or 0 for _, payment in rows)))),
        Figure("De-loaded", about_kwh(sum(kwh or 0 for kwh, _ in rows))),
        Figure(
            "Payments held", str(held), tone="bad" if held else "", url=f"/ilp-held/?period={given['period']}"
        ),
    ]
    return Overview(figures=figures if rows else [])


COMPENSATION = register(
    Report[Compensation](
        name="ilp-compensation",
        title="Compensation",
        description="Each activated facility's payment for a billing month, as last computed. In the tripartite "
        "scheme it is provisional until the supplier has confirmed the kWh.",
        right="ilp.view",
        form=CompensationArguments,
        rows=lambda actor, given: _of_period(actor, given).filter(holds=[]),
        overview=_overview,
        search=["site__code", "site__name"],
        columns=[
            ID,
            OWN_FACILITY,
            Column("scheme", "Scheme", path="site__agreement__scheme"),
            Column("deloaded_kwh", "De-loaded kWh", "energy", "kwh"),
            Column("maintenance_php", "Maintenance, PHP", "money"),
            Column("payment_php", "Payment, PHP", "money"),
            Column("stated_php", "In statements, PHP", "money", on_page=False),
            Column("adjustment_php", "To adjust, PHP", "money", compute=lambda row: row.adjustment_php),
            STATUS,
        ],
        actions=[
            Action("Compute", "/run/ilp/"),
            Action("Held payments", "/ilp-held/"),
            Action("Rates", "/ilp-rates/"),
            Action("Diesel prices", "/ilp-diesel-prices/"),
        ],
        empty="No payment is computed for this billing month.",
    )
)

register(
    Report[Compensation](
        name="ilp-held",
        title="Held payments",
        description="Facilities that cannot be paid until something missing is given and the month is computed again.",
        right="ilp.view",
        form=AnyPeriod,
        filters={"period": "period"},
        rows=lambda actor, given: queries.compensations(actor).exclude(holds=[]),
        columns=[ID, OWN_FACILITY, PERIOD, Column("reason", "Why", path="holds")],
        actions=[Action("Compute", "/run/ilp/")],
        empty="No payment is held.",
    )
)

register(
    Report[Rate](
        name="ilp-rates",
        title="Customers' rates",
        description="What each facility pays for a kWh, which is taken off its fuel cost.",
        right="ilp.view",
        form=AnyPeriod,
        filters={"period": "period"},
        rows=lambda actor, given: queries.rates(actor),
        columns=[
            FACILITY,
            PERIOD,
            Column("average_rate", "Average rate, PHP/kWh", "number"),
            Column("wheeling_charge", "Wheeling charge, PHP/kWh", "number"),
        ],
        actions=[
            Action("Enter a rate", "/imports/ilp-rates/entry/"),
            Action("Upload", "/imports/ilp-rates/"),
        ],
    )
)

register(
    Report[DieselPrice](
        name="ilp-diesel-prices",
        title="Diesel prices",
        description="At each month's end. They price the de-loading of the calendar month after.",
        right="ilp.administer",
        rows=lambda actor, given: queries.diesel_prices(actor),
        search=["city", "month"],
        columns=[
            Column("city", "City"),
            Column("month", "Month"),
            Column("brand", "Brand"),
            Column("php_per_liter", "PHP per litre", "number"),
            ADMINISTRATOR,
        ],
        actions=[
            Action("Enter a price", "/imports/diesel-prices/entry/"),
            Action("Upload", "/imports/diesel-prices/"),
        ],
    )
)

register(
    Report[Reading](
        name="ilp-readings",
        title="De-loaded kWh",
        description="Each facility's day of de-loading, which the utility sends and the supplier confirms "
        "(ILP Agreement 8.1 and 8.2).",
        right="ilp.view",
        rows=lambda actor, given: queries.readings(actor),
        search=["site__code", "site__agreement__code"],
        columns=[
            ID,
            OWN_FACILITY,
            Column("date", "Day", "date"),
            Column("version", "Version", "count"),
            Column("supplier", "Supplier", "code", "site__agreement__supplier__code"),
            Column("deloaded_kwh", "Metered de-loading, kWh", "energy", "kwh"),
            Column("confirmed_kwh", "Confirmed kWh", "energy"),
            STATUS,
        ],
        empty="No facility has been activated under the tripartite scheme.",
    )
)

ALLOCATIONS = register(
    Report[Allocation](
        name="ilp-allocations",
        title="Re-declarations",
        description="Confirmed energy that a supplier's generators re-declare to the utility (ILP Agreement 7.2).",
        right="ilp.view-allocations",
        rows=lambda actor, given: queries.allocations(actor),
        columns=[
            ID,
            Column("date", "Trading day", "date", "reading__date", link=own_page),
            Column("generator", "Generator", "code", "generator__code"),
            Column("supplier", "From supplier", "code", "reading__site__agreement__supplier__code"),
            Column("utility", "To utility", "code", "reading__site__agreement__administrator__code"),
            Column("kwh", "kWh", "energy"),
            STATUS,
        ],
    )
)
