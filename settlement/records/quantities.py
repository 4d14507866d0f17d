"""The pages of a run and of one participant's quantities at a grid point."""

from datetime import date
from typing import NamedTuple

from core.accounts.actor import Actor
from core.catalogue import Action, Column, Facts, Record, Section, in_full, query_link, register
from core.catalogue.rows import Rows
from core.market.time import DISPATCH_INTERVALS
from core.storage.packing import unpack
from settlement import queries
from settlement.models import Change, FacilityQuantity, Quantity, Run
from settlement.reports.overviews import quantities_overview
from settlement.reports.quantities import CHANGES, RUNS, TOTALS, run_link
from settlement.reports.working import FACILITY_QUANTITIES

register(
    Record[Run](
        name="runs",
        right="quantities.view",
        rows=queries.runs,
        facts=[
            Facts("Run", [*in_full(RUNS.columns, but=["id"]), Column("parameters", "Parameters", "data")])
        ],
        links=lambda actor, run: [Action("Five-minute quantities", run_link("/gesq/", run))],
        sections=[
            Section[Run, Quantity](
                name="totals",
                title="Totals",
                columns=TOTALS.columns,
                rows=lambda actor, run: queries.quantities(actor).filter(run=run).defer("intervals"),
                more=lambda run: run_link("/gesq-totals/", run),
                empty="The run has no quantities of yours.",
            ),
            Section[Run, Change](
                name="changes",
                title="Changes from the run before",
                columns=CHANGES.columns,
                rows=lambda actor, run: queries.changes(actor).filter(run=run),
                more=lambda run: run_link("/gesq-changes/", run),
            ),
        ],
    )
)


class Day(NamedTuple):
    date: date
    kwh: int
    status: str | None
    link: str


def _days(actor: Actor, row: Quantity) -> list[Day]:
    totals = unpack(row.intervals).reshape(-1, DISPATCH_INTERVALS).sum(axis=1).tolist()
    flags = dict.fromkeys(row.incomplete_dates, "incomplete")
    return [
        Day(day, kwh, flags.get(day), query_link("/gesq-basis/", quantity=row.pk, date=day))
        for day, kwh in zip(row.run.billing_period.dates, totals, strict=True)
    ]


def _facilities(actor: Actor, row: Quantity) -> Rows[FacilityQuantity]:
    rows = queries.facility_quantities(actor).select_related(None).select_related("facility__du")
    return rows.filter(run=row.run, grid_point=row.grid_point, participant=row.participant)


def _intervals_link(actor: Actor, row: Quantity) -> list[Action]:
    intervals = run_link("/gesq/", row.run, participant=row.participant, grid_sein=row.grid_point)
    return [
        Action("Five-minute quantities", intervals),
        Action("Every meter-day behind it", query_link("/gesq-basis/", quantity=row.pk)),
    ]


register(
    Record[Quantity](
        name="gesq-totals",
        right="quantities.view",
        rows=queries.quantities,
        overview=lambda actor, row: quantities_overview([row]),
        links=_intervals_link,
        facts=[Facts("Total", TOTALS.columns[:-1])],
        sections=[
            Section[Quantity, FacilityQuantity](
                name="facilities",
                title="Facilities",
                columns=FACILITY_QUANTITIES.columns,
                rows=_facilities,
                shares=["grid_point", "participant"],
            ),
            Section[Quantity, Day](
                name="days",
                title="Trading days",
                columns=[
                    Column("date", "Date", "date"),
                    Column("kwh", "kWh", "energy", link=lambda day: day.link),
                    Column("status", "Flag", "status"),
                ],
                rows=_days,
            ),
        ],
    )
)
