"""The page of a generator's allocation."""

from collections import Counter
from typing import NamedTuple

from core.accounts.actor import Actor
from core.administration.sections import ITS_DEADLINES
from core.catalogue import Action, Column, Facts, Record, Section, register
from core.forms import CodeField, Form
from core.market.time import BillingPeriod
from ilp import queries
from ilp.models import Allocation
from ilp.operations.allocations import redeclare
from ilp.records.declarations import Acts, facts_of
from ilp.reports.columns import STATUS
from ilp.reports.compensation import ALLOCATIONS
from ilp.rules.energy import AN_HOUR


class AllocatedHour(NamedTuple):
    hour_ending: int
    kwh: int


def _hours(actor: Actor, row: Allocation) -> list[AllocatedHour]:
    totals: Counter[int] = Counter()
    for position, micro in row.intervals:
        totals[position // AN_HOUR + 1] += micro
    return [AllocatedHour(hour, micro) for hour, micro in totals.items()]


ALLOCATION = register(
    Record[Allocation](
        name="ilp-allocations",
        right="ilp.view-allocations",
        rows=queries.allocations,
        status=STATUS,
        links=lambda actor, row: [
            Action("Contract quantities", f"/contracts/?period={BillingPeriod.containing(row.reading.date)}")
        ],
        facts=[
            facts_of("Allocation", ALLOCATIONS),
            Facts(
                "Re-declaration",
                [
                    Column("redeclared_at", "Re-declared", "moment"),
                    Column("selling_node", "Selling node", "code"),
                    Column("reference_node", "Reference node", "code"),
                ],
                shown=lambda actor, row: bool(row.redeclared_at),
            ),
        ],
        sections=[
            Section[Allocation, AllocatedHour](
                name="hours",
                title="Hours",
                columns=[Column("hour_ending", "Hour ending", "count"), Column("kwh", "kWh", "energy")],
                rows=_hours,
            ),
            ITS_DEADLINES,
        ],
    )
)


class RedeclarationForm(Form):
    selling_node = CodeField(
        required=False, max_length=64, help_text="Only if you have several contracts with the supplier."
    )
    reference_node = CodeField(required=False, max_length=64)


Acts[Allocation](ALLOCATION, "allocation").add(
    "redeclare",
    "Re-declare",
    "This energy moves from your declaration to the supplier into one to the utility. Each buyer then confirms its own.",
    right="ilp.redeclare",
    form=RedeclarationForm,
    operation=redeclare,
    offered=lambda actor, row: row.status == "to re-declare" and row.generator == actor.organisation,
    tone="primary",
    done="The quantities are re-declared.",
)
