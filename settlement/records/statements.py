"""A statement's page, its PDF and its workbook."""

from typing import Any

from django.db.models import QuerySet

from core.accounts.actor import Actor
from core.catalogue import Download, Facts, Record, Section, query_link, register
from core.exports.workbook import workbook_file
from core.market.time import say_date
from core.market.units import kwh
from core.notices.documents import Block, Grid, Heading, Pairs, render_pdf
from settlement.models import Change, FacilityQuantity, Quantity, Statement, Total
from settlement.queries import causes, statements
from settlement.reports.overviews import party_overview
from settlement.reports.quantities import CHANGES, INTERVALS, TOTALS, in_intervals
from settlement.reports.statements import STATEMENTS
from settlement.reports.working import CAUSES, FACILITY_QUANTITIES, UNIT_QUANTITIES


def _own(model: Any, statement: Statement) -> QuerySet[Any]:
    rows: QuerySet[Any] = model.objects.filter(run=statement.run, participant=statement.participant)
    return rows.select_related("run", "participant")


def _by_point(model: Any, statement: Statement) -> QuerySet[Any]:
    return _own(model, statement).select_related("grid_point").order_by("grid_point__sein", "id")


def _facilities(actor: Actor, statement: Statement) -> QuerySet[FacilityQuantity]:
    rows = FacilityQuantity.objects.filter(run=statement.run, participant=statement.participant)
    return rows.select_related("facility__du", "participant", "grid_point").order_by("id")


def _section(name: str, title: str, report: Any, rows: Any) -> Section:
    return Section(
        name=name,
        title=title,
        columns=[column for column in report.columns if column.name != "participant"],
        rows=rows,
        limit=20,
        shares=["run"] if report is UNIT_QUANTITIES else ["run", "participant"],
        more=lambda row: query_link(f"/{report.name}/", period=row.run.period, run=row.run.number),
    )


SECTIONS = [
    _section(
        "totals",
        "Quantities by grid point",
        TOTALS,
        lambda actor, row: _by_point(Quantity, row).defer("intervals"),
    ),
    _section(
        "units",
        "Generating units",
        UNIT_QUANTITIES,
        lambda actor, row: (
            row.run.unit_quantities.filter(generator=row.participant)
            .select_related("unit", "generator", "meter")
            .order_by("id")
        ),
    ),
    _section("changes", "Changes from the run before", CHANGES, lambda actor, row: _by_point(Change, row)),
    _section(
        "causes",
        "Why",
        CAUSES,
        lambda actor, row: causes(actor).filter(run=row.run, participant=row.participant),
    ),
    _section("facilities", "Facilities", FACILITY_QUANTITIES, _facilities),
]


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
        if rows := list(section.rows(actor, statement)):
            blocks += [Heading(section.title), Grid.of(section.columns, rows)]
    assert run.published_at is not None
    return render_pdf(
        issuer=Actor.operator().organisation.name,
        title=f"Statement of quantities, {period.title}",
        reference=f"{run.period}/{run.number}/{statement.participant}",
        blocks=blocks,
        now=run.published_at,
    )


def _workbook(actor: Actor, statement: Statement) -> bytes:
    tables = {section.name: (section.columns, section.rows(actor, statement)) for section in SECTIONS}
    intervals = INTERVALS.columns, in_intervals(_by_point(Quantity, statement), statement.run.billing_period)
    with workbook_file(
        {name: table for name, table in tables.items() if table[1]} | {"intervals": intervals}
    ) as file:
        return file.read()


def _download(extension: str, content: Any) -> Download:
    return Download(
        name=extension,
        label=f"Download the {extension.upper()}",
        file_name=lambda row: f"statement-{row.run.period}-run-{row.run.number}.{extension}",
        content=content,
    )


register(
    Record(
        name="statements",
        right="statements.view",
        rows=statements,
        overview=lambda actor, row: party_overview(row.run, _own(Total, row), _own(Quantity, row)),
        downloads=[_download("pdf", _pdf), _download("xlsx", _workbook)],
        facts=[Facts("", STATEMENTS.columns[1:])],
        sections=SECTIONS,
    )
)
