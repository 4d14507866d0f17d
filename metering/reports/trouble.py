"""The lists of what is raised with providers."""

from datetime import date

from core.accounts.actor import Actor
from core.catalogue import ID, Action, Column, Report, register
from core.catalogue.rows import Rows
from core.forms import Arguments, Form, PeriodField
from core.market.time import say_dates
from metering import queries
from metering.models import FlowQuery, TroubleReport
from metering.operations.flow_queries import asked_of
from metering.rules.workflow import OPEN, TROUBLE_REPORT
from registry.forms import filter_field


class TroubleArguments(Form):
    period = PeriodField(required=False)
    category = filter_field(TroubleReport.Category.values)
    status = filter_field(TROUBLE_REPORT.stages)


def _trouble(actor: Actor, given: Arguments) -> Rows[TroubleReport]:
    rows = queries.trouble_reports(actor)
    return rows.filter(resolved_at__isnull=given["status"] == OPEN) if given["status"] else rows


def _last_date(report: TroubleReport) -> date | None:
    return report.deadline.last_date if report.deadline else None


TROUBLE_STATUS = Column[TroubleReport]("status", "Status", "status", compute=lambda report: report.status)

TROUBLE_REPORTS = register(
    Report[TroubleReport](
        name="trouble-reports",
        title="Trouble reports",
        description="Missing values, orphan values whose meter is not registered, and uncertain values that "
        "estimates replaced (Retail Metering Manual 6.3.1). A report closes by itself when its cause is gone.",
        right="trouble-reports.view",
        form=TroubleArguments,
        filters={"period": "period", "category": "category"},
        search=["sein", "provider__code"],
        rows=_trouble,
        columns=[
            Column("id", "Number", "count", link=TroubleReport.get_absolute_url),
            Column("sein", "Meter", "code", link=TroubleReport.get_absolute_url, names=queries.meter_names),
            Column("category", "Category"),
            Column("dates", "Days", compute=lambda report: say_dates(report.open_dates or report.dates)),
            Column("period", "Billing period", on_page=False),
            Column("provider", "Provider", "code", "provider__code"),
            Column("issued_at", "Issued", "moment", on_page=False),
            Column("last_date", "Due", "date", compute=_last_date),
            Column("resolved_at", "Resolved", "moment", on_page=False),
            Column("resolution", "Resolution"),
            TROUBLE_STATUS,
        ],
        actions=[Action("Upload readings", "/imports/meter-data/"), Action("Flow queries", "/flow-queries/")],
        empty="No trouble has been reported.",
    )
)

FLOW_QUERIES = register(
    Report[FlowQuery](
        name="flow-queries",
        title="Flow queries",
        description="Flow against the expected direction, found in settlement: injection where there is no embedded "
        "generation, or a generating meter that draws. The provider decides how it is settled (WESM Rules 3.13.6(g)).",
        right="flow-queries.view",
        rows=lambda actor, given: queries.flow_queries(actor),
        columns=[
            ID,
            Column(
                "sein",
                "Meter",
                "code",
                "meter__sein",
                link=FlowQuery.get_absolute_url,
                names=queries.meter_names,
            ),
            Column("period", "Billing period"),
            Column("intervals", "Intervals", "count"),
            Column("kwh", "kWh", "energy"),
            Column("provider", "Provider", "code", compute=lambda query: asked_of(query).code),
            Column("answer", "Decision"),
            Column("status", "Status", "status", compute=lambda query: query.status),
        ],
        empty="No flow has gone against its expected direction.",
    )
)
