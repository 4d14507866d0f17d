"""A statement's page, its PDF and its workbook."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.db.models import Model, QuerySet

from core.accounts.actor import Actor
from core.catalogue import Download, Facts, Record, Report, Section, register
from core.catalogue.rows import Rows
from core.exports.workbook import XLSX_TYPE, workbook_file
from core.market.time import say_date
from core.market.units import kwh
from core.notices.documents import Block, Grid, Heading, Pairs, render_pdf
from settlement.models import Cause, Change, FacilityQuantity, Quantity, Statement, Total, UnitQuantity
from settlement.queries import causes, statements
from settlement.reports.overviews import party_overview
from settlement.reports.quantities import CHANGES, INTERVALS, TOTALS, in_intervals, run_link
from settlement.reports.statements import STATEMENTS
from settlement.reports.working import CAUSES, FACILITY_QUANTITIES, UNIT_QUANTITIES

Row = TypeVar("Row", bound=Model)


def _own(model: type[Row], statement: Statement) -> QuerySet[Row]:
    return model._default_manager.filter(run=statement.run, participant=statement.participant)


def _by_point(model: type[Row], statement: Statement) -> QuerySet[Row]:
    return _own(model, statement).select_related("grid_point").order_by("grid_point__sein", "id")


def _totals(actor: Actor, statement: Statement) -> QuerySet[Quantity]:
    return _by_point(Quantity, statement).defer("intervals")


def _units(actor: Actor, statement: Statement) -> QuerySet[UnitQuantity]:
    rows = statement.run.unit_quantities.filter(generator=statement.participant)
    rows = rows if actor.may("unit-quantities.view") else rows.none()
    return rows.select_related("unit", "generator", "meter").order_by("id")


def _causes(actor: Actor, statement: Statement) -> QuerySet[Cause]:
    rows = causes(actor).filter(run=statement.run, participant=statement.participant)
    return rows.select_related(None).select_related("grid_point", "meter")


def _facilities(actor: Actor, statement: Statement) -> QuerySet[FacilityQuantity]:
    return _own(FacilityQuantity, statement).select_related("facility__du", "grid_point").order_by("id")


def _section(
    name: str, title: str, report: Report[Row], rows: Callable[[Actor, Statement], QuerySet[Row]]
) -> Section[Statement, Row]:
    return Section[Statement, Row](
        name=name,
        title=title,
        columns=[column for column in report.columns if column.name != "participant"],
        rows=rows,
        limit=20,
        shares=["run"] if name == "units" else ["run", "participant"],
        more=lambda statement: run_link(f"/{report.name}/", statement.run),
    )


SECTIONS: list[Section[Statement, Any]] = [
    _section("totals", "Quantities by grid point", TOTALS, _totals),
    _section("units", "Generating units", UNIT_QUANTITIES, _units),
    _section("changes", "Changes from the run before", CHANGES, lambda actor, row: _by_point(Change, row)),
    _section("causes", "Why", CAUSES, _causes),
    _section("facilities", "Facilities", FACILITY_QUANTITIES, _facilities),
]


def _all_rows(section: Section[Statement, Row], actor: Actor, statement: Statement) -> Rows[Row]:
    """For a file, whose rows are not handed the statement's run."""
    rows = section.rows(actor, statement)
    return rows.select_related("run") if isinstance(rows, QuerySet) else rows


def _pdf(actor: Actor, statement: Statement) -> bytes:
    run, period = statement.run, statement.run.billing_period
    facts = {
        "Participant": f"{statement.participant.name} ({statement.participant})",
        "Billing period": f"{say_date(period.first_date)} to {say_date(period.last_date)}",
        "Run": f"Number {run.number}, {run.kind}",
        "Quantity": f"{kwh(statement.kwh):,.6f} kWh",
    }
    blocks: list[Block] = [
        Pairs(facts),
        "Consumption is positive and export negative (Retail Rules 3.3.2, WESM Rules 3.13.6).",
    ]
    for section in SECTIONS:
        if rows := list(_all_rows(section, actor, statement)):
            blocks += [Heading(section.title), Grid.of(section.columns, rows)]
    return render_pdf(
        issuer=Actor.operator().organisation.name,
        title=f"Statement of quantities, {period.title}",
        reference=f"{run.period}/{run.number}/{statement.participant}",
        blocks=blocks,
        now=run.published_at or run.basis_at,
    )


def _workbook(actor: Actor, statement: Statement) -> bytes:
    tables = {
        each.name: (each.columns, rows) for each in SECTIONS if (rows := _all_rows(each, actor, statement))
    }
    quantities = _by_point(Quantity, statement).select_related("participant")
    tables["intervals"] = INTERVALS.columns, in_intervals(quantities, statement.run.billing_period)
    with workbook_file(tables) as file:
        return file.read()


def _download(extension: str, content: Callable[[Actor, Statement], bytes]) -> Download[Statement]:
    return Download(
        name=extension,
        label=f"Download the {extension.upper()}",
        file_name=lambda row: f"statement-{row.run.period}-run-{row.run.number}.{extension}",
        content=content,
        media_type=XLSX_TYPE if extension == "xlsx" else "application/pdf",
    )


register(
    Record[Statement](
        name="statements",
        right="statements.view",
        rows=statements,
        overview=lambda actor, row: party_overview(row.run, _own(Total, row), _own(Quantity, row)),
        downloads=[_download("pdf", _pdf), _download("xlsx", _workbook)],
        facts=[Facts("", STATEMENTS.columns[1:])],
        sections=SECTIONS,
    )
)
