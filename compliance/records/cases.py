"""The pages of a case, and of what is filed in it."""

from dataclasses import replace
from typing import Any
from urllib.parse import quote

from django.db.models import QuerySet

from compliance import queries
from compliance.cases.tallies import split
from compliance.models import Case, FlagChange, OfferNotice, Reply, Review
from compliance.operations.claims import covered
from compliance.operations.stages import counting
from compliance.records.parts import ITS_PAPERS, papers_section, uploads, without
from compliance.reports.columns import RESOURCE, own_page, status
from compliance.reports.enforcement import ADJUSTMENTS, CIRCUMSTANCES, CLAIMS, FILED, PENALTIES, TIMELY
from compliance.reports.flags import BREACHES, CASES, CHANGES, EPISODES
from compliance.reports.overviews import case_overview
from compliance.rules.terms import RCS, RULES
from core.accounts.actor import Actor
from core.administration.sections import CHANGE_LOG, ITS_DEADLINES
from core.catalogue import Action, Column, Facts, Record, Section, in_full, register
from core.catalogue.overview import Banner, Overview
from core.market.time import end_of, start_of
from core.models import Upload


def _filings(actor: Actor, model: Any, case: Case) -> QuerySet[Any]:
    return queries.of_cases(actor, model, right=queries.FILINGS).filter(case=case)


def _files(actor: Actor, case: Case) -> QuerySet[Upload]:
    filings = (_filings(actor, model, case).order_by() for model in (Reply, Review))
    return uploads(pk for rows in filings for pk in rows.values_list("documents", flat=True))


def _split(actor: Actor, case: Case) -> list[dict[str, Any]]:
    if case.rule != RCS or not counting(case).filter(contracted_mw__gt=0).exists():
        return []
    flags, rows = list(counting(case)), []
    basis = (
        "By scheduled capacity (7.2.5)" if case.agreed_percent is None else "As the operators agreed (7.2.4)"
    )
    for name, amount in (("Reserve payment", "withheld_php"), ("Penalty", "penalty_php")):
        contracted, spot = split(case, flags, amount)
        rows.append({"amount": name, "contracted_php": contracted, "spot_php": spot, "basis": basis})
    return rows


def _listed(report: str) -> Any:
    return lambda case: (
        f"/{report}/?period={case.period}&resource={quote(case.resource.name)}&rule={case.rule}"
    )


CASE = register(
    Record(
        name="reserve-cases",
        right=queries.VIEW,
        rows=queries.cases,
        status=status("stage", "Stage"),
        overview=case_overview,
        files=_files,
        facts=[
            Facts(
                "Case",
                [
                    RESOURCE,
                    Column("provider", "Provider", path="provider__name"),
                    Column("rule", "Rule", on_page=False),
                    Column("rule_name", "Rule", compute=lambda case: RULES[case.rule]),
                    *(
                        replace(column, on_page=False)
                        for column in without(CASES, "id", "resource", "provider", "rule", "stage")
                    ),
                    Column("opened_at", "First flagged", "moment"),
                    Column("assessed_at", "Assessed", "moment"),
                    Column("assessment", "Assessment"),
                    Column("reported_at", "Reported", "moment"),
                    Column("review_by_date", "Last day to contest", "date"),
                ],
            ),
            Facts(
                "Reconciliation and withholding",
                [
                    Column("reconcile_by_date", "Last day to reconcile", "date"),
                    Column("operator_comment", "System Operator's comment"),
                    Column("market_operator_percent", "Contracted share by the Market Operator, %", "number"),
                    Column("system_operator_percent", "Contracted share by the System Operator, %", "number"),
                    Column("withheld_at", "Notice of Probable Breach", "moment"),
                    Column("deducted_php", "Deducted, PHP", "money"),
                    Column("statement_period", "In the statement for"),
                    Column("statement_received_date", "Statement reaches the provider", "date"),
                    Column("claim_by_date", "Last day to claim", "date"),
                ],
                shown=lambda actor, case: case.rule == RCS,
            ),
        ],
        sections=[
            Section(
                name="episodes",
                title="Episodes",
                columns=without(EPISODES, "resource", "rule"),
                rows=lambda actor, case: queries.episodes(actor).filter(case=case),
                more=_listed("reserve-episodes"),
            ),
            Section(
                name="averages",
                title="Response over the billing period (5.3.4, 5.4.5)",
                columns=[
                    Column("reserve_type", "Type"),
                    Column("mode", "Mode"),
                    Column("judged", "Events or commands", "count"),
                    Column("accuracy", "Average accuracy"),
                    Column("time", "Average time"),
                    status("result", "Result"),
                ],
                rows=lambda actor, case: case.averages,
            ),
            Section(
                name="split",
                title="Contracted and spot reserve",
                columns=[
                    Column("amount", "Amount"),
                    Column("contracted_php", "Contracted, PHP", "money"),
                    Column("spot_php", "Reserve market, PHP", "money"),
                    Column("basis", "Basis"),
                ],
                rows=_split,
            ),
            Section(
                name="circumstances",
                title="Notices of circumstances",
                columns=CIRCUMSTANCES.columns,
                rows=lambda actor, case: queries.circumstances(actor).filter(
                    resource=case.resource,
                    start_at__lt=end_of(case.billing_period.last_date),
                    end_at__gt=start_of(case.billing_period.first_date),
                ),
            ),
            Section(
                name="offer_notices",
                title="Non-Compliance Notices",
                columns=[
                    Column("number", "Number", "code"),
                    Column("intervals", "Intervals", "count"),
                    Column("reply_by_date", "Reply by", "date"),
                    Column("answered_at", "Answered", "moment"),
                ],
                rows=lambda actor, case: _filings(actor, OfferNotice, case),
            ),
            Section(
                name="replies",
                title="Replies",
                columns=[FILED, Column("answers", "Answers"), Column("explanation", "Explanation"), TIMELY],
                rows=lambda actor, case: _filings(actor, Reply, case),
            ),
            Section(
                name="claims",
                title="Claims",
                columns=without(CLAIMS, "period"),
                rows=lambda actor, case: queries.claims(actor).filter(case=case),
            ),
            Section(
                name="reviews",
                title="Reconsideration and appeal",
                columns=[
                    status("kind", "Kind"),
                    FILED,
                    Column("grounds", "Grounds"),
                    status("result", "Result"),
                    Column("reasons", "Reasons"),
                ],
                rows=lambda actor, case: _filings(actor, Review, case),
            ),
            Section(
                name="penalty",
                title="Penalty",
                columns=without(PENALTIES, "for"),
                rows=lambda actor, case: queries.penalties(actor).filter(case=case),
            ),
            papers_section(lambda case: {"case": case}),
            ITS_DEADLINES,
            Section(
                name="changes",
                title="What flagging changed",
                columns=without(CHANGES, "resource", "rule"),
                rows=lambda actor, case: (
                    queries.of_cases(actor, FlagChange, "-run_id").filter(case=case).select_related("run")
                ),
                more=_listed("reserve-changes"),
                limit=5,
            ),
            CHANGE_LOG,
        ],
    )
)


def _to_case(actor: Actor, row: Any) -> list[Action]:
    return [Action("Its case", own_page(row.case))]


register(
    Record(
        name="reserve-circumstances",
        right=queries.FILINGS,
        rows=queries.circumstances,
        status=TIMELY,
        facts=[
            Facts("Notice", [RESOURCE, *in_full(CIRCUMSTANCES.columns, but=["id", "resource", "timeliness"])])
        ],
        files=lambda actor, row: uploads([row.documents_id]),
    )
)

CLAIM = register(
    Record(
        name="reserve-claims",
        right=queries.VIEW,
        rows=queries.claims,
        status=status("status", "Status"),
        links=_to_case,
        overview=lambda actor, claim: Overview(
            banners=[Banner(claim.dismissal, "bad")] * bool(claim.dismissal)
        ),
        files=lambda actor, claim: uploads([claim.documents_id, claim.certification_id]),
        facts=[
            Facts(
                "Request (7.4.2)",
                [
                    FILED,
                    Column("statement_received_date", "Statement received", "date"),
                    Column("reserve_types", "Reserve types"),
                    Column("first_end", "First interval ending", "moment"),
                    Column("last_end", "Last interval ending", "moment"),
                    Column("grounds", "Grounds"),
                    Column("correct_data", "Correct data"),
                    Column("data_source", "Its source"),
                    Column("documents", "Supporting documents", path="documents__name"),
                    Column("amount_php", "Claimed, PHP", "money"),
                    Column("certification", "Certification under oath", path="certification__name"),
                    Column("dismissal", "Dismissed because", on_page=False),
                    Column("case_id", "Case", "count", on_page=False),
                ],
            )
        ],
        sections=[
            Section(
                name="flags",
                title="Intervals claimed",
                columns=without(BREACHES, "resource", "rule"),
                rows=lambda actor, claim: covered(claim).order_by("reserve_type", "interval_end"),
                more=lambda claim: _listed("reserve-breaches")(claim.case) + "&status=all",
                limit=24,
            ),
            ITS_PAPERS,
        ],
    )
)

ADJUSTMENT = register(
    Record(
        name="reserve-adjustments",
        right=queries.VIEW,
        rows=queries.adjustments,
        status=status("status", "Status"),
        links=_to_case,
        facts=[
            Facts(
                "Adjustment",
                [
                    *without(ADJUSTMENTS, "id", "resource", "status"),
                    Column("reflected_at", "Recorded as reflected", "moment"),
                ],
            )
        ],
        sections=[ITS_PAPERS, ITS_DEADLINES, CHANGE_LOG],
    )
)
