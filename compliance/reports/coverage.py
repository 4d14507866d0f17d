"""What data there is, and what is missing (6.1.2)."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import Count, Sum

from compliance import queries
from compliance.models import Coverage, DataGap, Month, TelemetryDay, TradingDay
from compliance.operations.runs import DAILY_DATA
from compliance.papers.wording import day_of
from compliance.reports.columns import RESOURCE, SPAN, TONES, MonthArguments, any_of, running_period, status
from core.accounts.actor import Actor
from core.catalogue import Action, Column, Report, register
from core.catalogue.overview import Chart, Figure, Overview, Series
from core.forms import Arguments, Form, PeriodField, today


class CoverageArguments(Form):
    period = PeriodField(initial=running_period)


class Day(NamedTuple):
    date: date
    offers: str
    schedules: str
    instructions: str
    outages: str
    telemetry: int
    scheduled: int
    unjudged: int


def _state(day: TradingDay, kind: str) -> str:
    if not getattr(day, f"{kind}_at"):
        return "missing"
    if kind != "offers":
        return "loaded"
    return "complete" if day.offers_confirmed_at else "unconfirmed"


def _days(actor: Actor, given: Arguments) -> Iterator[Day]:
    bounds = given["period"].bounds
    days = {day.date: day for day in TradingDay.objects.filter(date__range=bounds)}
    coverage = Coverage.objects.filter(date__range=bounds).values_list("date")
    sums = coverage.annotate(Sum("scheduled"), Sum("judged"))
    counts = {day: (scheduled, scheduled - judged) for day, scheduled, judged in sums}
    units = dict(TelemetryDay.objects.filter(date__range=bounds).values_list("date").annotate(Count("id")))
    for day in given["period"].dates:
        if day < today() or day in days or day in units:
            states = {kind: _state(days.get(day, TradingDay()), kind) for kind in DAILY_DATA}
            scheduled, unjudged = counts.get(day, (0, 0))
            yield Day(date=day, telemetry=units.get(day, 0), scheduled=scheduled, unjudged=unjudged, **states)


def _overview(actor: Actor, given: Arguments) -> Overview:
    period = given["period"]
    rows = list(_days(actor, given))
    if not rows:
        return Overview()
    month = Month.objects.filter(period=str(period)).first()
    gaps = f"/reserve-gaps/?period={period}"
    counts = {
        "Days without offers": (sum(row.offers == "missing" for row in rows), f"{gaps}&lacks=offers"),
        "Days of offers to confirm": (sum(row.offers == "unconfirmed" for row in rows), ""),
        "Scheduled intervals not judged": (sum(row.unjudged for row in rows), gaps),
    }
    figures = [
        Figure(label, f"{count:,}", tone="warn" if count else "good", url=url)
        for label, (count, url) in counts.items()
    ]
    flagged = day_of(month.flagged_at) if month and month.flagged_at else "Never"
    figures.append(Figure("Last flagged", flagged))
    x = [str(row.date) for row in rows]
    series = [
        Series(name="Judged", x=x, y=[row.scheduled - row.unjudged for row in rows], shape="bars"),
        Series(name="Without telemetry or settings", x=x, y=[row.unjudged for row in rows], shape="bars"),
    ]
    chart = Chart("Scheduled intervals", "Intervals", series)
    return Overview(figures=figures, charts=[chart] if any(row.scheduled for row in rows) else [])


register(
    Report[Day](
        name="reserve-coverage",
        title="Data coverage",
        description="What has come for each trading day. Absent data is never a breach, and never a pass.",
        right=queries.MONITOR,
        form=CoverageArguments,
        rows=lambda actor, given: list(_days(actor, given)),
        overview=_overview,
        key=["date"],
        columns=[
            Column("date", "Trading day", "date"),
            *(status(kind, kind.capitalize(), tones=TONES | {"loaded": "good"}) for kind in DAILY_DATA),
            Column("telemetry", "Units with telemetry", "count"),
            Column("scheduled", "Scheduled intervals", "count"),
            Column("unjudged", "Not judged", "count"),
        ],
        actions=[
            Action("Confirm offers as complete", "/reserve-coverage/confirm-offers/"),
            Action("Upload telemetry", "/imports/telemetry/"),
            Action("Report a day with none", "/reserve-coverage/report-nothing/"),
            Action("Flag a period", "/run/reserves/"),
        ],
        empty="No day of this billing period has ended.",
    )
)


class GapArguments(MonthArguments):
    lacks = any_of({name: name.capitalize() for name in (*DAILY_DATA, "telemetry", "settings", "prices")})


register(
    Report[DataGap](
        name="reserve-gaps",
        title="Data gaps",
        description="What the last flagging could not judge or price. A gap with no resource is one for all.",
        right=queries.MONITOR,
        form=GapArguments,
        rows=lambda actor, given: queries.of_facilities(
            actor, DataGap, "lacks", "resource__name", "first_end"
        ),
        filters={"period": "period", "resource": "resource__name", "lacks": "lacks"},
        columns=[status("lacks", "Missing"), RESOURCE, *SPAN, Column("cause", "Remark")],
        empty="The last flagging found no gap, or the period has not been flagged.",
    )
)
