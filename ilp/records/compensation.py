"""A facility's month: its charts, and the working of every peso."""

from core.accounts.actor import Actor
from core.catalogue import Column, Facts, Record, Section, register
from core.catalogue.overview import Banner, Figure, Overview
from core.storage.rulebook import Rulebook
from ilp import queries
from ilp.measurement import curves
from ilp.models import Compensation, Statement
from ilp.papers import tables, workbook
from ilp.papers.wording import say_kwh, say_php
from ilp.records.declarations import facts_of, workbook_download
from ilp.reports.columns import FACILITY, PERIOD, STATUS
from ilp.reports.compensation import COMPENSATION
from ilp.reports.statements import STATEMENTS


def _overview(actor: Actor, row: Compensation) -> Overview:
    working = row.worked
    calendar = Rulebook.load().calendar
    if working is None:
        return Overview(banners=[Banner(f"Payment held. {hold}", "bad") for hold in row.holds])
    banners = []
    if row.awaits_supplier:
        banners.append(Banner("Provisional: it is on metered kWh until the supplier has confirmed them."))
    if row.adjustment_php is not None and row.stated_php is not None:
        said = f"{say_php(row.stated_php)} stands as stated. The adjustment is {say_php(row.adjustment_php)}."
        banners.append(Banner(said))
    return Overview(
        banners=banners,
        figures=[Figure("Payment", say_php(working.payment)), Figure("De-loaded", say_kwh(working.kwh))],
        charts=[curves.chart(row.site, day.date, day.hours, calendar) for day in working.days],
    )


def _steps(actor: Actor, row: Compensation) -> list[tables.Step]:
    working = row.worked
    return tables.steps(working, is_tripartite=row.site.agreement.is_tripartite) if working else []


def _workbook(row: Compensation) -> bytes:
    return workbook.calculations([(row.site, working)] if (working := row.worked) else [])


register(
    Record[Compensation](
        name="ilp-compensation",
        right="ilp.view",
        rows=queries.compensations,
        status=STATUS,
        overview=_overview,
        downloads=[workbook_download(_workbook, lambda row: row.working)],
        facts=[
            Facts(
                "Month",
                [
                    FACILITY,
                    PERIOD,
                    Column("computed_at", "Computed", "moment"),
                    Column("held_because", "Held because", path="holds"),
                ],
            ),
            facts_of("Figures", COMPENSATION, "facility"),
        ],
        sections=[
            Section[Compensation, tables.Step](
                name="working", title="Working", columns=tables.STEP_COLUMNS, rows=_steps
            ),
            Section[Compensation, tables.HourRow](
                name="hours",
                title="Hours",
                columns=tables.HOUR_COLUMNS,
                rows=lambda actor, row: tables.all_hour_rows(working) if (working := row.worked) else [],
                limit=744,
            ),
            Section[Compensation, Statement](
                name="statements",
                title="Statements",
                columns=STATEMENTS.columns,
                rows=lambda actor, row: queries.statements(actor).filter(
                    agreement=row.site.agreement, period=row.period
                ),
            ),
        ],
    )
)
