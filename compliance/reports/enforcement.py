"""The lists of filings, money and enforcement actions."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django.db.models import Count, Q, QuerySet, Sum

from compliance import queries
from compliance.models import Coverage, Paper, Penalty
from compliance.reports.columns import (
    CASE_ID,
    CASE_PERIOD,
    CASE_RESOURCE,
    PROVIDER,
    RESOURCE,
    TONES,
    ResourceArguments,
    any_of,
    own_page,
    status,
)
from core.accounts.actor import Actor
from core.catalogue import ID, Action, Column, Report, register
from core.forms import DateField, Form, PeriodArguments, today
from core.market.time import end_of

OWN_RESOURCE = replace(RESOURCE, link=own_page)
OWN_CASE_RESOURCE = replace(CASE_RESOURCE, link=own_page)
FILED = Column("filed_at", "Filed", "moment")
TIMELY = status("timeliness", "In time", compute=lambda row: "late" if row.is_late else "in time")

CIRCUMSTANCES = register(
    Report(
        name="reserve-circumstances",
        title="Notices of circumstances",
        description="What kept a facility from offering. A provider files one from its facility's page.",
        right=queries.FILINGS,
        rows=lambda actor, given: queries.circumstances(actor),
        search=["resource__name", "explanation"],
        columns=[
            ID,
            OWN_RESOURCE,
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
    Report(
        name="reserve-claims",
        title="Claims",
        description="Requests for Reassessment with Notice of Claim. A provider files one from the case's page.",
        right=queries.VIEW,
        rows=lambda actor, given: queries.claims(actor),
        search=["case__resource__name", "case__period", "status"],
        columns=[
            ID,
            OWN_CASE_RESOURCE,
            CASE_PERIOD,
            FILED,
            Column("amount_php", "Claimed, PHP", "money"),
            status("status", "Status"),
            CASE_ID,
        ],
    )
)

ADJUSTMENTS = register(
    Report(
        name="reserve-adjustments",
        title="Reserve amount adjustments",
        description="Withheld payments that are to be given back, and the statement that carries each.",
        right=queries.VIEW,
        rows=lambda actor, given: queries.adjustments(actor),
        search=["case__resource__name", "case__period"],
        columns=[
            ID,
            OWN_CASE_RESOURCE,
            CASE_PERIOD,
            Column("amount_php", "PHP", "money"),
            Column("received_at", "Notice received", "moment"),
            Column("statement_period", "Statement for", "code"),
            Column("statement_date", "Statement of", "date"),
            status("status", "Status", compute=lambda row: row.status),
            Column("reference", "Reference"),
            CASE_ID,
        ],
        actions=[Action("Send the monthly report", "/reserve-notices/report-adjustments/")],
    )
)


def _statement(actor: Actor, given: Mapping[str, Any]) -> list[dict[str, Any]]:
    period, names = given["period"], ("provider", "resource", "line", "for_period", "amount_php", "link")
    lines: list[tuple[Any, ...]] = [
        (
            case.provider.code,
            case.resource.name,
            "Withheld for probable breach",
            case.period,
            -(case.deducted_php or 0),
            own_page(case),
        )
        for case in queries.cases(actor).filter(statement_period=str(period))
    ]
    for row in queries.adjustments(actor).filter(statement_period=str(period)):
        lines.append(
            (
                row.case.provider.code,
                row.case.resource.name,
                "Reserve amount adjustment",
                row.case.period,
                row.amount_php,
                own_page(row),
            )
        )
    days = queries.of_facilities(actor, Coverage).filter(date__range=period.bounds, unpaid__gt=0).order_by()
    for provider, name, amount in days.values_list("resource__provider__code", "resource__name").annotate(
        Sum("unpaid_php")
    ):
        lines.append(
            (
                provider,
                name,
                "Not paid under a sanction",
                str(period),
                amount and -amount,
                "/reserve-sanctions/",
            )
        )
    return [dict(zip(names, line, strict=True)) for line in sorted(lines, key=lambda line: line[:4])]


register(
    Report(
        name="reserve-statement",
        title="Statement lines",
        description="What compliance takes from, and gives back to, each provider in a period's preliminary statement.",
        right=queries.VIEW,
        form=PeriodArguments,
        rows=_statement,
        columns=[
            Column("provider", "Provider", "code"),
            Column("resource", "Resource", "code"),
            Column("line", "Line", link=lambda row: row["link"]),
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
    return (
        "overdue"
        if row.status == Penalty.Status.BILLED and row.due_date and row.due_date < today()
        else row.status
    )


PENALTIES = register(
    Report(
        name="reserve-enforcement",
        title="Penalties",
        description="The register of enforcement actions: each Notice of Specified Penalty, and how far it has got.",
        right=queries.ENFORCEMENT,
        form=PenaltyArguments,
        rows=lambda actor, given: queries.penalties(actor),
        filters={"resource": "resource__name", "status": "status"},
        columns=[
            ID,
            OWN_RESOURCE,
            replace(PROVIDER, on_page=False),
            Column("number", "Notice", "code"),
            Column("for", "For", compute=_cause),
            Column("ground", "Ground", on_page=False),
            Column(
                "sanctions",
                "Sanctions",
                compute=lambda row: ", ".join(
                    each.kind for each in row.sanctions.all() if not each.lifted_at
                ).capitalize(),
            ),
            Column("amount_php", "Penalty, PHP", "money"),
            Column("due_date", "Due", "date"),
            Column(
                "interest_php",
                "Interest, PHP",
                "money",
                compute=lambda row: row.balance_on(today()).interest_charged,
                on_page=False,
            ),
            Column(
                "owed_php",
                "Owed today, PHP",
                "money",
                compute=lambda row: row.balance_on(today()).total if row.billed_at else None,
            ),
            status("status", "Status", compute=_penalty_status),
            CASE_ID,
        ],
    )
)

SANCTIONS = register(
    Report(
        name="reserve-sanctions",
        title="Sanctions",
        description="Suspensions and deregistrations.",
        right=queries.ENFORCEMENT,
        rows=lambda actor, given: queries.sanctions(actor),
        search=["resource__name", "kind"],
        columns=[
            ID,
            OWN_RESOURCE,
            status("kind", "Sanction"),
            Column("ground", "Ground"),
            Column("qualified", "Qualified", "yes-no", "is_qualified"),
            Column("start_date", "From", "date"),
            Column("end_date", "Through", "date"),
            status(
                "status",
                "Status",
                compute=lambda row: row.status_on(today()),
                tones=TONES | {"in force": "bad"},
            ),
        ],
    )
)

MEASURES = register(
    Report(
        name="reserve-measures",
        title="Remedial measures",
        description="What providers were required to put right. One is required from the facility's page.",
        right=queries.ENFORCEMENT,
        rows=lambda actor, given: queries.measures(actor),
        search=["resource__name", "measure"],
        columns=[
            ID,
            OWN_RESOURCE,
            Column("measure", "Measure"),
            Column("required_by", "Required by"),
            Column("due_date", "Due", "date"),
            status("status", "Status"),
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


def _register(actor: Actor, given: Mapping[str, Any]) -> QuerySet[Paper]:
    if not given["as_of"]:
        return with_receipts(queries.papers(actor))
    end = end_of(given["as_of"])
    return with_receipts(
        queries.papers(actor).filter(document__issued_at__lt=end),
        Q(document__notices__acknowledged_at__lt=end),
    )


PAPERS = register(
    Report(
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
            replace(PROVIDER, on_page=False),
            Column("issuer", "Issued by", on_page=False),
            Column("issued_at", "Issued", "moment", "document__issued_at"),
            Column("recipients", "Received by", "count"),
            Column("acknowledged", "Acknowledged by", "count"),
        ],
        actions=[Action("Send a monthly report", "/reserve-notices/consolidate/")],
    )
)
