"""What is filed with the regulators, and the year by month."""

from core.accounts.actor import Actor
from core.catalogue import ID, Action, Column, Report, register
from core.catalogue.overview import Banner, Overview
from core.forms import Arguments, CountField, Form
from core.market.time import FIRST_YEAR, LAST_YEAR, say_date
from ilp import queries
from ilp.models import Filing, Programme
from ilp.papers import summaries
from ilp.programme.parties import ADMINISTRATORS, is_operator
from ilp.reports.columns import ADMINISTRATOR, own_page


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
        key=["administrator", "period"],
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
