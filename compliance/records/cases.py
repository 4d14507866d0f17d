"""The pages of a case, and of what is filed in it."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from django.db.models import Model, Q, QuerySet

from compliance import models, queries
from compliance.cases.results import gaps_of
from compliance.cases.stretches import line_of
from compliance.cases.tallies import consecutive, in_order, split
from compliance.flagging.basis import rare_kinds
from compliance.models import Case, Claim, FlagChange, Reply, Review
from compliance.models.flags import Average
from compliance.operations.claims import covered
from compliance.operations.stages import counting
from compliance.papers.inquiries import ASKED
from compliance.queries import Row
from compliance.records import tracker
from compliance.records.sections import ITS_PAPERS, TRAIL, listed, papers_section, to_case, uploads, without
from compliance.reports.columns import CASE_ID, RESOURCE, SPAN, STATUS, status
from compliance.reports.enforcement import ADJUSTMENTS, CIRCUMSTANCES, CLAIMS, FILED, PENALTIES, TIMELY
from compliance.reports.flags import BREACHES, CASES, CHANGES, EPISODES
from compliance.reports.overviews import case_overview
from compliance.reports.telemetry import to_telemetry
from compliance.rules.terms import RCS, RULES
from core.accounts.actor import Actor
from core.administration.sections import CHANGE_LOG, ITS_DEADLINES
from core.catalogue import Action, Column, Facts, Record, Section, in_full, register
from core.catalogue.overview import Banner, Overview
from core.catalogue.record import FIRST_ROWS, once_for_a_row
from core.market.time import end_of, start_of, trading_day
from core.models import Upload
from core.storage.bulk import with_rows
from core.storage.prepared import prepared

OFTEN_EMPTY = (
    models.OfferNotice,
    models.BreachNotice,
    models.Inquiry,
    Reply,
    Claim,
    Review,
    models.Penalty,
    models.Paper,
)


def _filings(actor: Actor, model: type[Row], case: Case) -> QuerySet[Row]:
    return queries.of_cases(actor, model, right=queries.FILINGS).filter(case=case)


@once_for_a_row
def _filled(case: Case) -> set[type[Model]]:
    return with_rows(OFTEN_EMPTY, "case_id", [case.pk])[case.pk] | rare_kinds(case.resource)


def _unless_empty(section: Section[Case, Any]) -> Section[Case, Any]:
    """Most of a case's tables have no row, and each would cost a query."""
    if section.row_type not in (*OFTEN_EMPTY, models.Circumstance):
        return section
    return replace(
        section,
        rows=lambda actor, case: section.rows(actor, case) if section.row_type in _filled(case) else [],
    )


def _files(actor: Actor, case: Case) -> QuerySet[Upload]:
    if _filled(case).isdisjoint([Reply, Review, models.Inquiry]):
        return Upload.objects.none()
    filings = (
        _filings(actor, Reply, case),
        _filings(actor, Review, case),
        queries.inquiries(actor).filter(case=case),
    )
    return uploads(pk for rows in filings for pk in rows.order_by().values_list("documents", flat=True))


@prepared
def _first_end(*, case: int) -> QuerySet[models.Episode, datetime]:
    return (
        models.Episode.objects.filter(case=case).order_by("first_end").values_list("first_end", flat=True)[:1]
    )


@prepared
def _first_rows(model: type[Row], order: tuple[str, ...], *joined: str, case: int) -> QuerySet[Row]:
    rows = model._default_manager.filter(case=case).order_by(*order)
    return (rows.select_related(*joined) if joined else rows)[: FIRST_ROWS + 1]


def _its(model: type[Row], order: tuple[str, ...], *joined: str) -> Callable[[Actor, Case], list[Row]]:
    """For a table of rows that anyone who sees the case may see."""

    def rows(actor: Actor, case: Case) -> list[Row]:
        found = _first_rows(model, order, *joined, case=case.pk)
        for row in found:
            row.case = case
        return found

    return rows


def _links(actor: Actor, case: Case) -> list[Action]:
    firsts = _first_end(case=case.pk) if case.rule == RCS else []
    return [to_telemetry(case.resource, trading_day(end)) for end in firsts]


def _contested(filing: Claim | Reply) -> str:
    """As the filing's form takes them."""
    return "; ".join(map(line_of, consecutive(in_order(filing.flags))))


class Share(NamedTuple):
    amount: str
    contracted_php: Decimal
    spot_php: Decimal
    basis: str


@prepared
def _any_contracted(*, case: int) -> QuerySet[models.Flag, int]:
    counted = models.Flag.objects.filter(case=case, number__isnull=False, contracted_mw__gt=0)
    return counted.values_list("pk", flat=True)[:1]


def _split(actor: Actor, case: Case) -> list[Share]:
    if case.rule != RCS or not _any_contracted(case=case.pk):
        return []
    flags = list(counting(case))
    is_agreed = case.agreed_percent is not None
    basis = "As the operators agreed (7.2.4)" if is_agreed else "By scheduled capacity (7.2.5)"
    amounts = {"Reserve payment": "withheld_php", "Penalty": "penalty_php"}
    return [Share(name, *split(case, flags, amount), basis) for name, amount in amounts.items()]


SHOWN_ABOVE = ("id", "resource", "provider", "rule", "stage")
CASE_FACTS: list[Column[Case]] = [
    RESOURCE,
    Column("provider", "Provider", path="provider__name"),
    Column("rule", "Rule", on_page=False),
    Column("rule_name", "Rule", compute=lambda case: RULES[case.rule]),
    *(replace(column, on_page=False) for column in without(CASES, *SHOWN_ABOVE)),
    Column("opened_at", "First flagged", "moment"),
    Column("assessed_at", "Assessed", "moment"),
    Column("assessment", "Assessment"),
    Column("reported_at", "Reported", "moment"),
    Column("review_by_date", "Last day to contest", "date"),
    Column("withdrawn_at", "Earlier report withdrawn", "moment"),
    Column("correction_reason", "Withdrawn because"),
]
WITHHOLDING_FACTS: list[Column[Case]] = [
    Column("reconcile_by_date", "Last day to reconcile", "date"),
    Column("operator_comment", "System Operator's comment"),
    Column("market_operator_percent", "Contracted share by the Market Operator, %", "number"),
    Column("system_operator_percent", "Contracted share by the System Operator, %", "number"),
    Column("withheld_at", "Notice of Probable Breach", "moment"),
    Column("deducted_php", "Deducted, PHP", "money"),
    Column("statement_period", "In the statement for"),
    Column("statement_received_date", "Statement reaches the provider", "date"),
    Column("claim_by_date", "Last day to claim", "date"),
]
CASE = register(
    Record[Case](
        name="reserve-cases",
        right=queries.VIEW,
        rows=queries.cases,
        status=status("stage", "Stage"),
        title=lambda case: case.title,
        template="compliance/case.html",
        context=tracker.page_context,
        overview=case_overview,
        files=_files,
        links=_links,
        facts=[
            Facts("Case", CASE_FACTS),
            Facts("Reconciliation and withholding", WITHHOLDING_FACTS, lambda actor, case: case.rule == RCS),
        ],
        sections=[
            Section[Case, models.Episode](
                name="episodes",
                title="Episodes",
                columns=without(EPISODES, "resource", "rule"),
                rows=_its(models.Episode, ("reserve_type", "first_end")),
                more=partial(listed, "reserve-episodes"),
            ),
            Section[Case, Average](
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
            Section[Case, Share](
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
            Section[Case, models.Circumstance](
                name="circumstances",
                title="Notices of circumstances",
                columns=CIRCUMSTANCES.columns,
                rows=lambda actor, case: queries.circumstances(actor).filter(
                    resource=case.resource,
                    start_at__lt=end_of(case.billing_period.last_date),
                    end_at__gt=start_of(case.billing_period.first_date),
                ),
            ),
            Section[Case, models.OfferNotice](
                name="offer_notices",
                title="Non-Compliance Notices",
                columns=[
                    Column("number", "Number", "code"),
                    Column("intervals", "Intervals", "count"),
                    Column("reply_by_date", "Reply by", "date"),
                    Column("answered_at", "Answered", "moment"),
                ],
                rows=lambda actor, case: _filings(actor, models.OfferNotice, case),
            ),
            Section[Case, models.BreachNotice](
                name="breach_notices",
                title="Notices of Probable Breach",
                columns=[
                    Column("number", "Number", "code"),
                    Column("intervals", "Intervals", "count"),
                    Column("deducted_php", "Deducted, PHP", "money"),
                    Column("statement_period", "Statement for", "code"),
                    Column("claim_by_date", "Claim by", "date"),
                ],
                rows=lambda actor, case: case.breach_notices.order_by("id"),
            ),
            Section[Case, models.Inquiry](
                name="requests",
                title="The office's requests",
                columns=[
                    Column("number", "Number", "code"),
                    Column("party", "To", compute=lambda row: ASKED[row.party]),
                    status("kind", "For"),
                    Column("question", "Request"),
                    Column("due_date", "Last day", "date"),
                    Column("answer", "Answer"),
                    Column("answered_by", "By"),
                    Column("answered_at", "Answered", "moment"),
                ],
                rows=lambda actor, case: queries.inquiries(actor).filter(case=case),
            ),
            Section[Case, Reply](
                name="replies",
                title="Replies",
                columns=[
                    FILED,
                    Column("answers", "Answers"),
                    Column("explanation", "Explanation"),
                    Column("intervals", "Contests", compute=_contested),
                    TIMELY,
                ],
                rows=lambda actor, case: _filings(actor, Reply, case),
            ),
            Section[Case, Claim](
                name="claims",
                title="Claims",
                columns=without(CLAIMS, "period"),
                rows=lambda actor, case: queries.claims(actor).filter(case=case),
            ),
            Section[Case, Review](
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
            Section[Case, models.Penalty](
                name="penalty",
                title="Penalty",
                columns=without(PENALTIES, "for"),
                rows=lambda actor, case: queries.penalties(actor).filter(case=case),
            ),
            Section[Case, models.DataGap](
                name="gaps",
                title="Data gaps",
                columns=[status("lacks", "Missing"), *SPAN, Column("cause", "Remark")],
                rows=lambda actor, case: gaps_of(case),
                limit=12,
            ),
            papers_section(lambda case: Q(case=case)),
            ITS_DEADLINES,
            Section[Case, FlagChange](
                name="changes",
                title="What flagging changed",
                columns=without(CHANGES, "resource", "rule"),
                rows=_its(FlagChange, ("-run_id", "id"), "run"),
                more=partial(listed, "reserve-changes"),
                limit=5,
            ),
            CHANGE_LOG,
        ],
    )
)
CASE.sections[:] = map(_unless_empty, CASE.sections)
register(
    Record[models.Circumstance](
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

CLAIM_FACTS: list[Column[Claim]] = [
    FILED,
    Column("statement_received_date", "Statement received", "date"),
    Column("reserve_types", "Reserve types"),
    Column("first_end", "First interval ending", "moment"),
    Column("last_end", "Last interval ending", "moment"),
    Column("intervals", "Intervals", compute=_contested),
    Column("grounds", "Grounds"),
    Column("correct_data", "Correct data"),
    Column("data_source", "Its source"),
    Column("documents", "Supporting documents", path="documents__name"),
    Column("amount_php", "Claimed, PHP", "money"),
    Column("certification", "Certification under oath", path="certification__name"),
    Column("dismissal", "Dismissed because", on_page=False),
    CASE_ID,
]
CLAIM = register(
    Record[Claim](
        name="reserve-claims",
        right=queries.VIEW,
        rows=queries.claims,
        title=lambda row: f"Claim {row.pk} for {row.case.title}",
        status=STATUS,
        links=to_case,
        overview=lambda actor, claim: Overview(
            banners=[Banner(claim.dismissal, "bad")] if claim.dismissal else []
        ),
        files=lambda actor, claim: uploads([claim.documents_id, claim.certification_id]),
        facts=[Facts("Request (7.4.2)", CLAIM_FACTS)],
        sections=[
            Section[Claim, models.Flag](
                name="flags",
                title="Intervals claimed",
                columns=without(BREACHES, "resource", "rule"),
                rows=lambda actor, claim: covered(claim).order_by("reserve_type", "interval_end"),
                more=lambda claim: listed("reserve-breaches", claim.case) + "&status=all",
                limit=24,
            ),
            ITS_PAPERS,
        ],
    )
)

ADJUSTMENT_FACTS: list[Column[models.Adjustment]] = [
    *without(ADJUSTMENTS, "id", "resource", "status"),
    Column("reflected_at", "Recorded as reflected", "moment"),
]
ADJUSTMENT = register(
    Record[models.Adjustment](
        name="reserve-adjustments",
        right=queries.VIEW,
        rows=queries.adjustments,
        title=lambda row: f"Adjustment for {row.case.title}",
        status=STATUS,
        links=to_case,
        facts=[Facts("Adjustment", ADJUSTMENT_FACTS)],
        sections=[*TRAIL],
    )
)
