"""Estimates in force, and the proposals for a gap."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal

import numpy as np
from django.utils import timezone

from core.accounts.actor import Actor, one
from core.catalogue import Action, Column, Report, query_link, register
from core.catalogue.overview import Chart, Overview, Series
from core.forms import Arguments, CodeField, Form, MomentField, PeriodArguments
from core.market.time import write_moment
from core.market.units import MICRO, kwh
from core.storage.packing import Integers
from metering import queries
from metering.days.intervals import Interval, drawn, intervals_of
from metering.operations.estimates import gap_named
from metering.rules.estimation import METHODS, MONTHLY, SCALE, Case, DoesNotApply, estimate
from metering.rules.quality import Quality
from metering.validation.gaps import Gap, surroundings_of

HOURS_AROUND = 6


class EstimateArguments(PeriodArguments):
    sein = CodeField(required=False, label="SEIN")


def _estimates(actor: Actor, given: Arguments) -> list[Interval]:
    days = queries.meter_days(actor).filter(date__range=given["period"].bounds, intervals_estimated__gt=0)
    if given["sein"]:
        days = days.filter(meter__sein=given["sein"])
    labels = {method.label for method in METHODS}
    return [row for day in days for row in intervals_of(day) if row.quality in labels]


register(
    Report[Interval](
        name="estimates",
        title="Estimates",
        description="The estimates in force that the portal made, in each meter's own intervals. A measured value "
        "that comes later replaces one.",
        right="meters.view",
        form=EstimateArguments,
        rows=_estimates,
        key=["sein", "interval_end"],
        columns=[
            Column("sein", "Meter", "code", "day__meter__sein", names=queries.meter_names),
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
    start, end = f"{gap.start:%Y-%m-%dT%H:%M}", f"{gap.end:%Y-%m-%dT%H:%M}"
    return query_link(path, sein=gap.meter.sein, start=start, end=end, **more)


@dataclass(frozen=True)
class Alternative:
    gap: Gap
    method: Quality
    status: str
    values: Integers | None = None
    why_not: str = ""

    def total(self, channel: int) -> int | None:
        return None if self.values is None else int(self.values[channel].sum())

    @property
    def kwh(self) -> Decimal | None:
        delivered = self.total(0)
        return None if delivered is None else kwh(delivered)

    def accept_link(self) -> str:
        if self.status == "does not apply":
            return ""
        return gap_link("/estimates/accept/", self.gap, method=self.method.label)


def alternatives(gap: Gap, case: Case) -> list[Alternative]:
    found: list[Alternative] = []
    for method in METHODS:
        try:
            is_first = method in MONTHLY and not any(each.values is not None for each in found)
            status = "proposed" if is_first else "possible"
            found.append(Alternative(gap, method, status, estimate(case, method)))
        except DoesNotApply as why:
            found.append(Alternative(gap, method, "does not apply", why_not=str(why)))
    found.append(Alternative(gap, Quality.CERTIFIED, "possible", why_not="Your own figures."))
    return sorted(found, key=lambda each: each.status == "does not apply")


def _case(actor: Actor, given: Arguments) -> tuple[Gap, Case]:
    one(queries.meters(actor), sein=given["sein"])
    gap = gap_named(actor, given["sein"], given["start"], given["end"], timezone.now())
    return gap, surroundings_of(gap).case(gap)


def _chart(actor: Actor, given: Arguments) -> Overview:
    gap, case = _case(actor, given)
    return proposals_chart(gap, case, alternatives(gap, case))


def proposals_chart(
    gap: Gap, case: Case, offered: Sequence[Alternative], names: Mapping[Quality, str] | None = None
) -> Overview:
    around = HOURS_AROUND * 60 // case.minutes
    step = timedelta(minutes=case.minutes)
    shown = slice(max(case.gap.start - around, 0), case.gap.stop + around)
    values = np.where(case.main.is_measured[shown], case.main.values[0, shown] / SCALE / MICRO, np.nan)
    first = write_moment(gap.start + step * (1 + shown.start - case.gap.start))
    series = [Series(name="Measured", y=drawn(values), start=first, step_minutes=case.minutes, shape="line")]
    series += [
        Series(
            name=(names[each.method] if names else each.method.label)
            + (" (proposed)" if each.status == "proposed" else ""),
            y=(each.values[0] / MICRO).round(3).tolist(),
            start=write_moment(gap.ends[0]),
            step_minutes=case.minutes,
            shape="dots" if each.status == "proposed" or len(gap.ends) == 1 else "dashed",
        )
        for each in offered
        if each.values is not None
    ]
    title = "The proposal and the alternatives" if len(offered) > 1 else "The estimate among the readings"
    chart = Chart(title, f"kWh in {case.minutes} minutes", series)
    return Overview(charts=[chart])


register(
    Report[Alternative](
        name="estimate-proposals",
        title="Proposals for a gap",
        description="The portal proposes the first method of Appendix D part C that fills the whole gap. Choose it or "
        "another; you can then edit the figures.",
        right="meter-data.estimate",
        form=GapArguments,
        rows=lambda actor, given: alternatives(*_case(actor, given)),
        overview=_chart,
        is_sortable=False,
        key=["method"],
        columns=[
            Column("method", "Method", compute=lambda row: row.method.label, link=Alternative.accept_link),
            Column("status", "Status", "status", tones={"proposed": "good", "possible": "busy"}),
            Column("kwh_del", "Delivered, kWh", "energy", compute=lambda row: row.total(0)),
            Column("kwh_rec", "Received, kWh", "energy", compute=lambda row: row.total(1)),
            Column("note", "Note", path="why_not"),
        ],
    )
)
