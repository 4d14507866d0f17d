"""Estimates in force, the proposals for a gap, and the checks."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
from django.utils import timezone

from core.accounts.actor import Actor, one
from core.catalogue import Action, Column, Report, query_link, register
from core.catalogue.overview import Chart, Overview, Series
from core.catalogue.rows import Rows
from core.forms import ChoiceField, CodeField, Form, MomentField, PeriodArguments
from core.market.time import write_moment
from core.market.units import MICRO
from core.storage.packing import Integers
from core.storage.rulebook import Rulebook
from metering import queries
from metering.days.intervals import intervals_of
from metering.operations.estimates import gap_named
from metering.rules.checks import FAILED, NOT_CHECKED, PASSED
from metering.rules.estimation import METHODS, MONTHLY, SCALE, Case, DoesNotApply, estimate
from metering.rules.quality import Quality
from metering.validation.checks import checked_days
from metering.validation.gaps import Gap, surroundings_of

HOURS_AROUND = 6


class EstimateArguments(PeriodArguments):
    sein = CodeField(required=False, label="SEIN")


def _estimates(actor: Actor, given: Mapping[str, Any]) -> Rows:
    days = queries.meter_days(actor).filter(date__range=given["period"].bounds, intervals_estimated__gt=0)
    labels = {method.label for method in METHODS}
    return [
        row
        for day in (days.filter(meter__sein=given["sein"]) if given["sein"] else days)
        for row in intervals_of(day)
        if row.quality in labels
    ]


register(
    Report(
        name="estimates",
        title="Estimates",
        description="The estimates in force that the portal made, in each meter's own intervals. A measured value "
        "that comes later replaces one.",
        right="meters.view",
        form=EstimateArguments,
        rows=_estimates,
        columns=[
            Column("sein", "SEIN", "code", "day__meter__sein"),
            Column("interval_end", "Interval ending", "moment", link=lambda row: row.day.get_absolute_url()),
            Column("kwh_del", "Delivered, kWh", "energy"),
            Column("kwh_rec", "Received, kWh", "energy"),
            Column("method", "Method", path="quality"),
        ],
        actions=[
            Action("Estimate the gaps", "/run/estimate/", carries=["period"]),
            Action("Replace uncertain values", "/estimates/accept/"),
            Action("Standing authority", "/estimates/standing-authority/"),
        ],
        empty="No estimate is in force in this billing period.",
    )
)


class GapArguments(Form):
    sein = CodeField(label="SEIN")
    start = MomentField(label="From", help_text="The start of the first interval.")
    end = MomentField(label="To", help_text="The end of the last interval.")


def gap_link(path: str, gap: Gap, **more: str) -> str:
    return query_link(
        path,
        sein=gap.meter.sein,
        start=f"{gap.start:%Y-%m-%dT%H:%M}",
        end=f"{gap.end:%Y-%m-%dT%H:%M}",
        **more,
    )


@dataclass(frozen=True)
class Alternative:
    gap: Gap
    method: Quality
    status: str
    values: Integers | None = None
    why_not: str = ""


def _alternatives(gap: Gap, case: Case) -> list[Alternative]:
    found: list[Alternative] = []
    for method in METHODS:
        try:
            is_first = method in MONTHLY and not any(each.values is not None for each in found)
            found.append(
                Alternative(gap, method, "proposed" if is_first else "possible", estimate(case, method))
            )
        except DoesNotApply as why:
            found.append(Alternative(gap, method, "does not apply", why_not=str(why)))
    return sorted(
        [*found, Alternative(gap, Quality.CERTIFIED, "possible", why_not="Your own figures.")],
        key=lambda each: each.status == "does not apply",
    )


def _case(actor: Actor, given: Mapping[str, Any]) -> tuple[Gap, Case]:
    one(queries.meters(actor), sein=given["sein"])
    gap = gap_named(actor, given["sein"], given["start"], given["end"], timezone.now())
    return gap, surroundings_of(gap).case(gap)


def _chart(actor: Actor, given: Mapping[str, Any]) -> Overview:
    gap, case = _case(actor, given)
    around, step = HOURS_AROUND * 60 // case.minutes, timedelta(minutes=case.minutes)
    shown = slice(max(case.gap.start - around, 0), case.gap.stop + around)
    measured = (
        np.where(case.main.is_measured[shown], case.main.values[0, shown] / SCALE / MICRO, np.nan)
        .round(3)
        .tolist()
    )
    first = write_moment(gap.start + step * (1 + shown.start - case.gap.start))
    series = [
        Series(
            name="Measured",
            y=[None if value != value else value for value in measured],
            start=first,
            step_minutes=case.minutes,
            shape="line",
        )
    ]
    series += [
        Series(
            name=f"{each.method.label} (proposed)" if each.status == "proposed" else each.method.label,
            y=(each.values[0] / MICRO).round(3).tolist(),
            start=write_moment(gap.ends[0]),
            step_minutes=case.minutes,
            shape="dots" if each.status == "proposed" or len(gap.ends) == 1 else "dashed",
        )
        for each in _alternatives(gap, case)
        if each.values is not None
    ]
    return Overview(
        charts=[Chart("The proposal and the alternatives", f"kWh in {case.minutes} minutes", series)]
    )


register(
    Report(
        name="estimate-proposals",
        title="Proposals for a gap",
        description="The portal proposes the first method of Appendix D part C that fills the whole gap. Choose it or "
        "another; you can then edit the figures.",
        right="meter-data.estimate",
        form=GapArguments,
        rows=lambda actor, given: _alternatives(*_case(actor, given)),
        overview=_chart,
        is_sortable=False,
        columns=[
            Column(
                "method",
                "Method",
                compute=lambda row: row.method.label,
                link=lambda row: (
                    ""
                    if row.status == "does not apply"
                    else gap_link("/estimates/accept/", row.gap, method=row.method.label)
                ),
            ),
            Column("status", "Status", "status", tones={"proposed": "good", "possible": "busy"}),
            Column(
                "kwh_del",
                "Delivered, kWh",
                "energy",
                compute=lambda row: None if row.values is None else int(row.values[0].sum()),
            ),
            Column(
                "kwh_rec",
                "Received, kWh",
                "energy",
                compute=lambda row: None if row.values is None else int(row.values[1].sum()),
            ),
            Column("note", "Note", path="why_not"),
        ],
    )
)


class CheckArguments(PeriodArguments):
    sein = CodeField(label="SEIN")
    result = ChoiceField(
        {name: name.capitalize() for name in (FAILED, PASSED, NOT_CHECKED)}, blank="Any", required=False
    )


def _checks(actor: Actor, given: Mapping[str, Any]) -> Rows:
    meter, period = one(queries.whole_meters(actor), sein=given["sein"]), given["period"]
    days = checked_days(meter, period.first_date, period.last_date, Rulebook.load())
    return [
        {"date": day.date, **vars(result)}
        for day, results in days
        for result in results
        if given["result"] in ("", result.result)
    ]


CHECK_COLUMNS = [
    Column("number", "Number", "count"),
    Column("check", "Check"),
    Column("result", "Result", "status", tones={PASSED: "good"}),
    Column("detail", "Detail"),
]

register(
    Report(
        name="meter-checks",
        title="Checks",
        description="The checks of Appendix D part A on one meter's days, and one of its range. Of these, only "
        "missing intervals block approval.",
        right="completeness.view",
        form=CheckArguments,
        rows=_checks,
        columns=[Column("date", "Trading day", "date"), *CHECK_COLUMNS],
        actions=[
            Action("Upload diagnostics", "/imports/meter-diagnostics/"),
            Action("Upload phase data", "/imports/phase-data/"),
        ],
        empty="The meter has no readings in this billing period.",
    )
)
