"""A baseline's page, on which the parties agree it."""

from typing import NamedTuple

from core.accounts.actor import Actor
from core.catalogue import Column, Facts, Record, Section, register
from core.catalogue.overview import Chart, Overview, Series
from core.forms import ReasonForm
from core.market.units import MICRO
from ilp import queries
from ilp.models import Baseline
from ilp.operations import baselines
from ilp.programme.parties import spoken_for
from ilp.records.declarations import Acts, facts_of
from ilp.reports.agreements import BASELINES
from ilp.reports.columns import FACILITY, STATUS
from ilp.rules.baseline import EVERY_DAY, HOLIDAY, HOURS, WEEKDAY, WEEKEND

DAY_TYPES = {EVERY_DAY: "Every day", WEEKDAY: "Weekday", WEEKEND: "Weekend", HOLIDAY: "Holiday"}


def shape_chart(baseline: Baseline) -> Chart:
    hours = [f"{hour:02}:00" for hour in range(1, HOURS + 1)]
    series = [
        Series(
            name=name,
            x=hours,
            y=[None if value is None else value / MICRO for value in baseline.shapes[kind]],
            shape="dashed" if kind == HOLIDAY else "line",
        )
        for kind, name in DAY_TYPES.items()
        if kind in baseline.shapes
    ]
    return Chart("Baseline load shape", "kWh in the hour ending", series)


class BaselineHour(NamedTuple):
    hour_ending: int
    by_day_type: dict[str, int | None]


def _hours(actor: Actor, baseline: Baseline) -> list[BaselineHour]:
    shapes = {kind: baseline.shapes.get(kind, [None] * HOURS) for kind in DAY_TYPES}
    return [BaselineHour(at + 1, {kind: shapes[kind][at] for kind in shapes}) for at in range(HOURS)]


BASELINE = register(
    Record[Baseline](
        name="ilp-baselines",
        title=lambda row: f"Baseline of {row.site.title}",
        right="ilp.view",
        rows=queries.baselines,
        status=STATUS,
        overview=lambda actor, row: Overview(charts=[shape_chart(row)]),
        facts=[
            facts_of("Agreement", BASELINES, "facility"),
            Facts(
                "Source",
                [FACILITY, Column("source", "How it was made"), Column("objection", "Why it was refused")],
            ),
        ],
        sections=[
            Section[Baseline, BaselineHour](
                name="hours",
                title="kWh by hour",
                columns=[
                    Column("hour_ending", "Hour ending", "count"),
                    *(
                        Column(kind, name, "energy", f"by_day_type__{kind}")
                        for kind, name in DAY_TYPES.items()
                    ),
                ],
                rows=_hours,
            )
        ],
    )
)


def _may_answer(actor: Actor, row: Baseline) -> bool:
    return bool(spoken_for(actor, row.site.agreement, row.awaiting))


_acts = Acts[Baseline](BASELINE, "baseline")
_acts.add(
    "agree",
    "Agree",
    "De-loaded energy will be measured against this shape.",
    for_many="Agree to these",
    operation=baselines.agree,
    offered=_may_answer,
    tone="primary",
    done="You have agreed.",
)
_acts.add(
    "refuse",
    "Refuse",
    "The other parties are told why. Any party can propose another.",
    form=ReasonForm,
    operation=baselines.refuse,
    offered=_may_answer,
    tone="danger",
    done="The parties have been told.",
)
