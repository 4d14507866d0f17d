"""A facility's month: its charts, and the working of every peso."""

from core.accounts.actor import Actor
from core.catalogue import Column, Facts, Record, Section, register
from core.catalogue.overview import Banner, Figure, Overview
from core.storage.rulebook import Rulebook
from ilp import queries
from ilp.measurement import curves
from ilp.models import Compensation
from ilp.papers import tables, workbook
from ilp.papers.wording import say_kwh, say_php
from ilp.records.parts import facts_of, workbook_download
from ilp.reports.columns import FACILITY, PERIOD, STATUS
from ilp.reports.compensation import COMPENSATION
from ilp.reports.statements import STATEMENTS


def _overview(actor: Actor, row: Compensation) -> Overview:
    working, calendar = row.worked, Rulebook.load().calendar
    if working is None:
        return Overview(banners=[Banner(f"Payment held. {hold}", "bad") for hold in row.holds])
    banners = [
        Banner("Provisional: it is on metered kWh until the supplier has confirmed them.")
    ] * row.awaits_supplier
    if row.adjustment_php is not None and row.stated_php is not None:
        banners.append(
            Banner(
                f"{say_php(row.stated_php)} stands as stated. The adjustment is {say_php(row.adjustment_php)}."
            )
        )
    return Overview(
        banners=banners,
        figures=[Figure("Payment", say_php(working.payment)), Figure("De-loaded", say_kwh(working.kwh))],
        charts=[curves.chart(row.site, day.date, day.hours, calendar) for day in working.days],
    )


register(
    Record(
        name="ilp-compensation",
        right="ilp.view",
        rows=queries.compensations,
        status=STATUS,
        overview=_overview,
        downloads=[
            workbook_download(
                lambda row: workbook.calculations([(row.site, row.worked)]), lambda row: row.working
            )
        ],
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
            Section(
                name="working",
                title="Working",
                columns=tables.STEP_COLUMNS,
                rows=lambda actor, row: (
                    tables.steps(row.worked, is_tripartite=row.site.agreement.is_tripartite)
                    if row.working
                    else []
                ),
            ),
            Section(
                name="hours",
                title="Hours",
                columns=tables.HOUR_COLUMNS,
                rows=lambda actor, row: tables.all_hour_rows(row.worked) if row.working else [],
                limit=744,
            ),
            Section(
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
