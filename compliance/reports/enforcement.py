"""The lists of filings, money and enforcement actions."""

from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Q, QuerySet, Sum

from compliance import models, queries
from compliance.models import Case, Coverage, Paper, Penalty
from compliance.reports import columns as shared
from compliance.reports.columns import ResourceArguments, any_of, own_page, status
from core.accounts.actor import Actor
from core.catalogue import ID, Action, Column, Report, register
from core.forms import Arguments, DateField, Form, PeriodArguments, today
from core.market.time import end_of

FILED = Column("filed_at", "Filed", "moment")
TIMELY: Column[models.Circumstance | models.Reply] = status(
    "timeliness", "In time", lambda row: "late" if row.is_late else "in time"
)

CIRCUMSTANCES = register(
    Report[models.Circumstance](
        name="reserve-circumstances",
        title="Notices of circumstances",
        description="What kept a facility from offering. A provider files one from its facility's page.",
        right=queries.FILINGS,
        rows=lambda actor, given: queries.circumstances(actor),
        search=["resource__name", "explanation"],
        columns=[
            ID,
            shared.OWN_RESOURCE,
            Column("occurred_date", "Event", "date"),
            Column("start_at", "From", "moment"),
            Column("end_at", "To", "moment"),
            Column("explanation", "Explanation"),
            FILED,
            TIMELY,
        ],
        actions=[Action("Choose a facility", "/reserve-facilities/")],
    )
)

CLAIMS = register(
    Report[models.Claim](
        name="reserve-claims",
        title="Claims",
        description="Requests for Reassessment with Notice of Claim. A provider files one from the case's page.",
        right=queries.VIEW,
        rows=lambda actor, given: queries.claims(actor),
        search=["case__resource__name", "case__period", "status"],
        columns=[
            ID,
            shared.OWN_CASE_RESOURCE,
            shared.CASE_PERIOD,
            FILED,
            Column("amount_php", "Claimed, PHP", "money"),
            shared.STATUS,
            shared.CASE_ID,
        ],
    )
)

ADJUSTMENTS = register(
    Report[models.Adjustment](
        name="reserve-adjustments",
        title="Reserve amount adjustments",
        description="Withheld payments that are to be given back, and the statement that carries each.",
        right=queries.VIEW,
        rows=lambda actor, given: queries.adjustments(actor),
        search=["case__resource__name", "case__period"],
        columns=[
            ID,
            shared.OWN_CASE_RESOURCE,
            shared.CASE_PERIOD,
            Column("amount_php", "PHP", "money"),
            Column("received_at", "Notice received", "moment"),
            Column("statement_period", "Statement for", "code"),
            Column("statement_date", "Statement of", "date"),
            status("status", "Status", compute=lambda row: row.status),
            Column("reference", "Reference"),
            shared.CASE_ID,
        ],
        actions=[Action("Send the monthly report", "/reserve-notices/report-adjustments/")],
    )
)


class Line(NamedTuple):
    provider: str | None
    resource: str
    line: str
    for_period: str
    amount_php: Decimal | int | None
    link: str


def _case_line(case: Case, line: str, amount: Decimal | int, link: str) -> Line:
    return Line(case.provider.code, case.resource.name, line, case.period, amount, link)


def _statement(actor: Actor, given: Arguments) -> list[Line]:
    period = given["period"]
    lines = []
    for notice in queries.of_cases(actor, models.BreachNotice).filter(statement_period=str(period)):
        case = notice.case
        lines.append(_case_line(case, "Withheld for probable breach", -notice.deducted_php, own_page(case)))
    for row in queries.adjustments(actor).filter(statement_period=str(period)):
        lines.append(_case_line(row.case, "Reserve amount adjustment", row.amount_php, own_page(row)))
    days = queries.of_facilities(actor, Coverage).filter(date__range=period.bounds, unpaid__gt=0).order_by()
    sums = days.values_list("resource__provider__code", "resource__name").annotate(Sum("unpaid_php"))
    for provider, name, unpaid in sums:
        amount = unpaid and -unpaid
        lines.append(
            Line(provider, name, "Not paid under a sanction", str(period), amount, "/reserve-sanctions/")
        )
    return sorted(lines, key=lambda line: (line.provider, line.resource, line.line, line.for_period))


register(
    Report[Line](
        name="reserve-statement",
        title="Statement lines",
        description="What compliance takes from, and gives back to, each provider in a period's preliminary statement.",
        right=queries.VIEW,
        form=PeriodArguments,
        rows=_statement,
        key=["provider", "resource", "line", "for_period"],
        columns=[
            Column("provider", "Provider", "code"),
            Column("resource", "Resource", "code"),
            Column("line", "Line", link=lambda row: row.link),
            Column("for_period", "For", "code"),
            Column("amount_php", "PHP", "money"),
        ],
        empty="This period's preliminary statement has no such line.",
    )
)


class PenaltyArguments(ResourceArguments):
    status = any_of(dict(Penalty.Status.choices))


def _cause(row: Penalty) -> str:
    if row.case:
        return f"{row.case.rule} {row.case.period}"
    return "Remedial measure" if row.measure_id else "Deregistration"


def _penalty_status(row: Penalty) -> str:
    is_overdue = row.status == Penalty.Status.BILLED and row.is_overdue_on(today())
    return "overdue" if is_overdue else row.status


def _sanctions(row: Penalty) -> str:
    return ", ".join(each.kind for each in row.sanctions.all() if not each.lifted_at).capitalize()


def _interest(row: Penalty) -> Decimal:
    return row.balance_on(today()).interest_charged


def _owed(row: Penalty) -> Decimal | None:
    return row.balance_on(today()).total if row.billed_at else None


PENALTIES = register(
    Report[Penalty](
        name="reserve-enforcement",
        title="Penalties",
        description="The register of enforcement actions: each Notice of Specified Penalty, and how far it has got.",
        right=queries.ENFORCEMENT,
        form=PenaltyArguments,
        rows=lambda actor, given: queries.penalties(actor),
        filters={"resource": "resource__name", "status": "status"},
        columns=[
            ID,
            shared.OWN_RESOURCE,
            replace(shared.PROVIDER, on_page=False),
            Column("number", "Notice", "code"),
            Column("for", "For", compute=_cause),
            Column("ground", "Ground", on_page=False),
            Column("sanctions", "Sanctions", compute=_sanctions),
            Column("amount_php", "Penalty, PHP", "money"),
            Column("due_date", "Due", "date"),
            Column("interest_php", "Interest, PHP", "money", compute=_interest, on_page=False),
            Column("owed_php", "Owed today, PHP", "money", compute=_owed),
            status("status", "Status", compute=_penalty_status),
            shared.CASE_ID,
        ],
    )
)

SANCTIONS = register(
    Report[models.Sanction](
        name="reserve-sanctions",
        title="Sanctions",
        description="Suspensions and deregistrations.",
        right=queries.ENFORCEMENT,
        rows=lambda actor, given: queries.sanctions(actor),
        search=["resource__name", "kind"],
        columns=[
            ID,
            shared.OWN_RESOURCE,
            status("kind", "Sanction"),
            Column("ground", "Ground"),
            Column("qualified", "Qualified", "yes-no", "is_qualified"),
            Column("start_date", "From", "date"),
            Column("end_date", "Through", "date"),
            status(
                "status", "Status", lambda row: row.status_on(today()), shared.TONES | {"in force": "bad"}
            ),
        ],
    )
)

MEASURES = register(
    Report[models.Measure](
        name="reserve-measures",
        title="Remedial measures",
        description="What providers were required to put right. One is required from the facility's page.",
        right=queries.ENFORCEMENT,
        rows=lambda actor, given: queries.measures(actor),
        search=["resource__name", "measure"],
        columns=[
            ID,
            shared.OWN_RESOURCE,
            Column("measure", "Measure"),
            Column("required_by", "Required by"),
            Column("due_date", "Due", "date"),
            shared.STATUS,
        ],
    )
)


class RegisterArguments(Form):
    as_of = DateField(required=False, help_text="The register as it stood at the end of that day.")


def with_receipts(papers: QuerySet[Paper], acknowledged: Q | None = None) -> QuerySet[Paper]:
    is_acknowledged = acknowledged or Q(document__notices__acknowledged_at__isnull=False)
    return papers.annotate(
        recipients=Count("document__notices"), acknowledged=Count("document__notices", filter=is_acknowledged)
    )


def _register(actor: Actor, given: Arguments) -> QuerySet[Paper]:
    if not given["as_of"]:
        return with_receipts(queries.papers(actor))
    end = end_of(given["as_of"])
    papers = queries.papers(actor).filter(document__issued_at__lt=end)
    return with_receipts(papers, Q(document__notices__acknowledged_at__lt=end))


PAPERS = register(
    Report[Paper](
        name="reserve-notices",
        title="Register of notices",
        description="Every numbered notice and report, as it was issued, with its receipts.",
        right=queries.ENFORCEMENT,
        form=RegisterArguments,
        rows=_register,
        search=["document__title", "document__series", "about", "provider__code"],
        columns=[
            ID,
            Column("number", "Number", "code", compute=lambda row: str(row.document), link=own_page),
            Column("title", "Notice", path="document__title"),
            Column("about", "About", link=lambda row: row.link),
            replace(shared.PROVIDER, on_page=False),
            Column("issuer", "Issued by", on_page=False),
            Column("issued_at", "Issued", "moment", "document__issued_at"),
            Column("recipients", "Received by", "count"),
            Column("acknowledged", "Acknowledged by", "count"),
        ],
        actions=[Action("Send a monthly report", "/reserve-notices/consolidate/")],
    )
)
