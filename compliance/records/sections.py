"""Tables that several records share."""

from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import quote

from django.db.models import Model, Q, QuerySet

from compliance import queries
from compliance.models import Case, Paper
from compliance.reports.columns import OfCase, own_page
from compliance.reports.enforcement import PAPERS, with_receipts
from core.accounts import audit
from core.accounts.actor import Actor
from core.administration.sections import CHANGE_LOG, ITS_DEADLINES
from core.catalogue import Action, Column, Report, Section
from core.catalogue.rows import Row
from core.models import Upload


def without(report: Report[Row], *names: str) -> list[Column[Row]]:
    return [column for column in report.columns if column.name not in names]


def uploads(numbers: Iterable[int | None]) -> QuerySet[Upload]:
    return Upload.objects.filter(pk__in=[number for number in numbers if number]).order_by("id")


def papers_section(condition: Callable[[Model], Q]) -> Section[Model, Paper]:
    return Section[Model, Paper](
        name="papers",
        title="Notices and reports",
        columns=without(PAPERS, "about"),
        rows=lambda actor, row: with_receipts(queries.papers(actor).filter(condition(row))),
    )


ITS_PAPERS = papers_section(lambda row: Q(document__subject_key=audit.key_of(row)))


TRAIL: list[Section[Model, Any]] = [ITS_PAPERS, ITS_DEADLINES, CHANGE_LOG]


def listed(report: str, case: Case) -> str:
    """The address of a report, narrowed to one case."""
    return f"/{report}/?period={case.period}&resource={quote(case.resource.name)}&rule={case.rule}"


def to_case(actor: Actor, row: OfCase) -> list[Action]:
    return [Action("Its case", own_page(row.case))]
