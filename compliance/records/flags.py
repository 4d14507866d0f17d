"""The pages of a flag and of an episode: the evidence, and the decision."""

from typing import Any
from urllib.parse import quote

from django.db.models import QuerySet

from compliance import models, queries
from compliance.flagging import evidence
from compliance.operations import decisions
from compliance.papers.wording import php
from compliance.records.parts import acts_of, without
from compliance.reports import data
from compliance.reports.columns import own_page, status
from compliance.reports.enforcement import CIRCUMSTANCES
from compliance.reports.flags import BREACHES, EPISODES
from compliance.rules.grid import STEP
from compliance.rules.terms import RCS, cite
from core.accounts.actor import Actor
from core.catalogue import Action, Column, Facts, Record, Section, in_full, register
from core.catalogue.overview import Banner, Figure, Overview
from core.forms import ChoiceField, Form, LongTextField
from core.market.units import plain

NO_TELEMETRY = "There is no telemetry to draw. This flag rests on the unit's settings or on an outage."


def _span(row: models.Flag | models.Episode) -> tuple[Any, Any]:
    """From the first interval's start to the last one's end."""
    if isinstance(row, models.Flag):
        return row.interval_end - STEP, row.interval_end
    return row.first_end - STEP, row.last_end


def _in_force(rows: QuerySet[Any], time: str, row: models.Flag | models.Episode) -> list[Any]:
    """The last before the span, and those within it."""
    start, end = _span(row)
    rows = rows.select_related(None).filter(resource=row.case.resource).order_by(time, "id")
    before = rows.filter(**{f"{time}__lte": start}).last()
    return [*filter(None, [before]), *rows.filter(**{f"{time}__gt": start, f"{time}__lt": end})[:100]]


def _overlapping(rows: QuerySet[Any], row: models.Flag | models.Episode) -> QuerySet[Any]:
    start, end = _span(row)
    return rows.filter(resource=row.case.resource, start_at__lt=end).exclude(end_at__lte=start)


def _is_conformance(actor: Actor, row: Any) -> bool:
    return bool(row.case.rule == RCS)


CONTEXT = [
    Section(
        name="settings",
        title="Settings in force",
        columns=without(data.SETTINGS, "resource"),
        rows=lambda actor, row: _in_force(queries.of_facilities(actor, models.UnitSetting), "start_at", row),
        shown=_is_conformance,
    ),
    Section(
        name="instructions",
        title="Instructions that held",
        columns=without(data.INSTRUCTIONS, "resource"),
        rows=lambda actor, row: _in_force(
            queries.of_facilities(actor, models.DispatchInstruction), "issued_at", row
        ),
        shown=_is_conformance,
    ),
    Section(
        name="outages",
        title="Outages",
        columns=without(data.OUTAGES, "resource"),
        rows=lambda actor, row: _overlapping(
            queries.of_facilities(actor, models.Outage).select_related(None), row
        ),
    ),
    Section(
        name="deratings",
        title="De-ratings",
        columns=without(data.DERATINGS, "resource"),
        rows=lambda actor, row: _overlapping(
            queries.of_facilities(actor, models.Derating).select_related(None), row
        ),
    ),
    Section(
        name="circumstances",
        title="Notices of circumstances",
        columns=CIRCUMSTANCES.columns,
        rows=lambda actor, row: _overlapping(queries.circumstances(actor), row),
    ),
]


def _flag_overview(actor: Actor, flag: models.Flag) -> Overview:
    charts = evidence.charts(flag.case, flag.reserve_type, flag.interval_end, flag.interval_end, flag.ground)
    banners = [Banner(f"{flag.reason.removesuffix('.')} ({cite(flag.clause)}).")]
    if flag.is_cleared:
        banners.append(
            Banner("Corrected data no longer gives this flag. The charts show the data as it is now.", "good")
        )
    elif not charts:
        banners.append(Banner(NO_TELEMETRY, "busy"))
    figures = [
        Figure(label, f"{plain(value)} {flag.unit}".replace(" %", "%"), note, tone)
        for label, value, note, tone in (
            ("Measured", flag.measured, flag.ground.capitalize(), "bad"),
            ("Limit", flag.limit, f"Clause {flag.clause.split(',')[0]}", ""),
        )
        if value is not None
    ]
    if flag.number:
        figures.append(
            Figure(
                "Penalty",
                php(flag.penalty_php),
                f"Breach {flag.number:,} of the period, at level {flag.level}.",
            )
        )
        figures += [
            Figure(
                "Reserve payment lost" if flag.is_found else "Reserve payment at stake",
                php(flag.withheld_php),
            )
        ] * (flag.case.rule == RCS)
    return Overview(banners=banners, figures=figures, charts=charts)


def _flag_links(actor: Actor, flag: models.Flag) -> list[Action]:
    episodes = flag.case.episodes.filter(
        reserve_type=flag.reserve_type, first_end__lte=flag.interval_end, last_end__gte=flag.interval_end
    )
    return [
        *(Action("Its episode", own_page(episode)) for episode in episodes),
        Action("Its case", own_page(flag.case)),
    ]


FLAG = register(
    Record(
        name="reserve-breaches",
        right=queries.VIEW,
        rows=queries.flags,
        status=status("status", "Status"),
        overview=_flag_overview,
        links=_flag_links,
        facts=[
            Facts(
                "Flag",
                [
                    *in_full(BREACHES.columns, but=["id", "status", "case_id", "measured", "limit", "unit"]),
                    *(
                        column
                        for column in BREACHES.columns
                        if column.name in ("case_id", "measured", "limit", "unit")
                    ),
                ],
            ),
            Facts(
                "Decision",
                [
                    Column("noticed_at", "In a notice since", "moment"),
                    Column("deducted_php", "Deducted, PHP", "money"),
                    status("decision", "Decision", compute=lambda flag: flag.decision or "none yet"),
                    Column("decision_reason", "Why"),
                    Column("decided_by", "By"),
                    Column("decided_at", "On", "moment"),
                ],
            ),
        ],
        sections=[
            Section(
                name="events",
                title="Frequency events (5.6.2)",
                columns=[
                    Column("start", "Began"),
                    Column("length", "Length, s", "number"),
                    Column("worst_hz", "Worst Hz", "number"),
                    Column("before_mw", "Output before, MW", "number"),
                    Column("expected_mw", "Expected MW", "number"),
                    Column("actual_mw", "Actual MW", "number"),
                    Column("accuracy", "Accuracy, %", "number"),
                    Column("response_time", "Response time, s", "number"),
                ],
                rows=lambda actor, flag: evidence.frequency_events(flag),
            ),
            *CONTEXT,
        ],
    )
)


def _episode_overview(actor: Actor, episode: models.Episode) -> Overview:
    charts = evidence.charts(
        episode.case, episode.reserve_type, episode.first_end, episode.last_end, episode.grounds
    )
    return Overview(banners=[Banner(NO_TELEMETRY, "busy")] * (not charts), charts=charts)


EPISODE = register(
    Record(
        name="reserve-episodes",
        right=queries.VIEW,
        rows=queries.episodes,
        status=status("status", "Status"),
        overview=_episode_overview,
        links=lambda actor, episode: [Action("Its case", own_page(episode.case))],
        facts=[Facts("Episode", in_full(EPISODES.columns, but=["id", "status", "case_id"]))],
        sections=[
            *CONTEXT,
            Section(
                name="flags",
                title="Intervals",
                columns=without(BREACHES, "resource", "rule", "reserve_type"),
                rows=lambda actor, row: (
                    decisions.within(row.case, [row.reserve_type], row.first_end, row.last_end)
                    .select_related("case__resource")
                    .order_by("interval_end")
                ),
                more=lambda row: (
                    f"/reserve-breaches/?period={row.case.period}&resource={quote(row.case.resource.name)}"
                    f"&rule={row.case.rule}&reserve_type={row.reserve_type}&status=all"
                ),
                limit=24,
            ),
        ],
    )
)


class DecisionForm(Form):
    decision = ChoiceField({"confirmed": "Confirm as a breach", "excused": "Excuse"})
    reason = LongTextField(help_text="The provider sees this, and the report prints it.")


DECIDING: dict[str, Any] = {
    "description": "Excused intervals leave the count, and the rest are counted again. A decision can be changed until "
    "the assessment is complete.",
    "right": "reserves.decide",
    "tone": "primary",
}
for record, subject, operation in (
    (FLAG, "flag", decisions.decide_flag),
    (EPISODE, "episode", decisions.decide_episode),
):
    acts_of(record, subject)(
        "decide",
        f"Decide on this {subject}",
        form=DecisionForm,
        operation=operation,
        offered=lambda actor, row: decisions.may_decide(actor, row.case),
        **DECIDING,
    )
