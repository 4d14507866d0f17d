"""The pages of a run and of one participant's quantities at a grid point."""

from typing import Any

from core.accounts.actor import Actor
from core.catalogue import Action, Column, Facts, Record, Section, in_full, query_link, register
from core.market.time import DISPATCH_INTERVALS
from core.storage.packing import unpack
from settlement import queries
from settlement.models import Quantity
from settlement.reports.overviews import quantities_overview
from settlement.reports.quantities import CHANGES, RUNS, TOTALS
from settlement.reports.working import FACILITY_QUANTITIES

register(
    Record(
        name="runs",
        right="quantities.view",
        rows=queries.runs,
        facts=[
            Facts("Run", [*in_full(RUNS.columns, but=["id"]), Column("parameters", "Parameters", "data")])
        ],
        links=lambda actor, run: [
            Action("Five-minute quantities", f"/gesq/?period={run.period}&run={run.number}")
        ],
        sections=[
            Section(
                name="totals",
                title="Totals",
                columns=TOTALS.columns,
                rows=lambda actor, run: queries.quantities(actor).filter(run=run).defer("intervals"),
                more=lambda run: f"/gesq-totals/?period={run.period}&run={run.number}",
                empty="The run has no quantities of yours.",
            ),
            Section(
                name="changes",
                title="Changes from the run before",
                columns=CHANGES.columns,
                rows=lambda actor, run: queries.changes(actor).filter(run=run),
                more=lambda run: f"/gesq-changes/?period={run.period}&run={run.number}",
            ),
        ],
    )
)


def _days(actor: Actor, row: Quantity) -> list[dict[str, Any]]:
    totals = unpack(row.intervals).reshape(-1, DISPATCH_INTERVALS).sum(axis=1).tolist()
    return [
        {
            "date": day,
            "kwh": kwh,
            "quantity": row.pk,
            "status": "incomplete" if day in row.incomplete_dates else None,
        }
        for day, kwh in zip(row.run.billing_period.dates, totals, strict=True)
    ]


def _intervals_link(actor: Actor, row: Quantity) -> list[Action]:
    query = {
        "period": row.run.period,
        "run": row.run.number,
        "participant": row.participant,
        "grid_sein": row.grid_point,
    }
    return [
        Action("Five-minute quantities", query_link("/gesq/", **query)),
        Action("Every meter-day behind it", query_link("/gesq-basis/", quantity=row.pk)),
    ]


register(
    Record(
        name="gesq-totals",
        right="quantities.view",
        rows=queries.quantities,
        overview=lambda actor, row: quantities_overview([row]),
        links=_intervals_link,
        facts=[Facts("Total", TOTALS.columns[:-1])],
        sections=[
            Section(
                name="facilities",
                title="Facilities",
                columns=FACILITY_QUANTITIES.columns,
                rows=lambda actor, row: queries.facility_quantities(actor).filter(
                    run=row.run, grid_point=row.grid_point, participant=row.participant
                ),
                shares=["grid_point", "participant"],
            ),
            Section(
                name="days",
                title="Trading days",
                columns=[
                    Column("date", "Date", "date"),
                    Column(
                        "kwh",
                        "kWh",
                        "energy",
                        link=lambda row: query_link(
                            "/gesq-basis/", quantity=row["quantity"], date=row["date"]
                        ),
                    ),
                    Column("status", "Flag", "status"),
                ],
                rows=_days,
            ),
        ],
    )
)
