"""The pages of a flag and of an episode: the evidence, and the decision."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any, TypeVar, cast

from django.db.models import QuerySet

from compliance import queries
from compliance.flagging import evidence
from compliance.flagging.basis import rare_kinds
from compliance.models import Circumstance, Derating, DispatchInstruction, Episode, Flag, Outage, UnitSetting
from compliance.operations import decisions
from compliance.operations.stages import lock_cases
from compliance.papers.wording import php
from compliance.queries import Row
from compliance.records import drawing, review
from compliance.records.sections import listed, to_case, without
from compliance.reports import facilities
from compliance.reports.columns import STATUS, own_page, status
from compliance.reports.enforcement import CIRCUMSTANCES
from compliance.reports.flags import BREACHES, EPISODES
from compliance.reports.telemetry import to_telemetry
from compliance.rules.grid import STEP
from compliance.rules.terms import RCS, cite
from core import forms
from core.accounts.actor import Actor
from core.catalogue import (
    Act,
    Action,
    Column,
    Download,
    Facts,
    Record,
    Report,
    Section,
    in_bulk,
    in_full,
    register,
)
from core.catalogue.overview import Banner, Figure, Overview
from core.forms import ChoiceField, Form, LongTextField
from core.market.outcome import Outcome, RowResult
from core.market.time import trading_day, write_moment
from core.market.units import plain

NO_TELEMETRY = "There is no telemetry to draw. This flag rests on the unit's settings or on an outage."
CLEARED = "Corrected data no longer gives this flag. The charts show the data as it is now."
FOR_THE_API = ("case_id", "measured", "limit", "unit")
Flagged = Flag | Episode
Decided = TypeVar("Decided", bound=Flagged)


def _span(row: Flagged) -> tuple[datetime, datetime]:
    """From the first interval's start to the last one's end."""
    if isinstance(row, Flag):
        return row.interval_end - STEP, row.interval_end
    return row.first_end - STEP, row.last_end


def _in_force(
    name: str, title: str, report: Report[Row], model: type[Row], time: str
) -> Section[Flagged, Row]:
    """For a conformance flag: the last row before its span, and those within it."""

    def rows(actor: Actor, row: Flagged) -> list[Row]:
        if model is not UnitSetting and model not in rare_kinds(row.case.resource):
            return []
        start, end = _span(row)
        own = queries.of_facilities(actor, model, time).filter(resource=row.case.resource)
        own = own.select_related(None)
        before = own.filter(**{f"{time}__lte": start}).last()
        within = own.filter(**{f"{time}__gt": start, f"{time}__lt": end})[:100]
        return [before, *within] if before else list(within)

    columns = without(report, "resource")
    return Section(
        name=name, title=title, columns=columns, rows=rows, shown=lambda _, row: row.case.rule == RCS
    )


def _overlapping(rows: QuerySet[Row], row: Flagged) -> QuerySet[Row] | list[Row]:
    if rows.model not in rare_kinds(row.case.resource):
        return []
    start, end = _span(row)
    rows = rows.filter(resource=row.case.resource, start_at__lt=end).exclude(end_at__lte=start)
    return rows.exclude(back_at__lte=start) if rows.model is Outage else rows


def _losses(name: str, report: Report[Row], model: type[Row]) -> Section[Flagged, Row]:
    return Section[Flagged, Row](
        name=name,
        title=report.title,
        columns=without(report, "resource"),
        rows=lambda actor, row: _overlapping(queries.of_facilities(actor, model).select_related(None), row),
    )


CONTEXT: list[Section[Flagged, Any]] = [
    _in_force("settings", "Settings in force", facilities.SETTINGS, UnitSetting, "start_at"),
    _in_force(
        "instructions", "Instructions that held", facilities.INSTRUCTIONS, DispatchInstruction, "issued_at"
    ),
    _losses("outages", facilities.OUTAGES, Outage),
    _losses("deratings", facilities.DERATINGS, Derating),
    Section[Flagged, Circumstance](
        name="circumstances",
        title="Notices of circumstances",
        columns=CIRCUMSTANCES.columns,
        rows=lambda actor, row: _overlapping(queries.circumstances(actor), row),
    ),
]


def _figures(flag: Flag) -> Iterator[Figure]:
    unit = "%" if flag.unit == "%" else f" {flag.unit}"
    if flag.measured is not None:
        yield Figure("Measured", plain(flag.measured) + unit, flag.ground.capitalize(), "bad")
    if flag.limit is not None:
        yield Figure("Limit", plain(flag.limit) + unit, f"Clause {flag.clause.split(',')[0]}")
    if flag.number:
        place = f"Breach {flag.number:,} of the period, at level {flag.level}."
        yield Figure("Penalty", php(flag.penalty_php), place)
        if flag.case.rule == RCS:
            yield Figure(f"Reserve payment {'lost' if flag.is_found else 'at stake'}", php(flag.withheld_php))


def _flag_overview(actor: Actor, flag: Flag) -> Overview:
    charts = evidence.charts(flag.case, flag.reserve_type, flag.interval_end, flag.interval_end, flag.ground)
    banners = [Banner(f"{flag.reason.removesuffix('.')} ({cite(flag.clause)}).")]
    if flag.is_cleared:
        banners.append(Banner(CLEARED, "good"))
    elif not charts:
        banners.append(Banner(NO_TELEMETRY, "busy"))
    return Overview(banners=banners, figures=list(_figures(flag)), charts=charts)


def _links(actor: Actor, row: Flagged) -> list[Action]:
    day = trading_day(_span(row)[0] + STEP)
    return [*to_case(actor, row), *([to_telemetry(row.case.resource, day)] if row.case.rule == RCS else [])]


def _flag_links(actor: Actor, flag: Flag) -> list[Action]:
    episodes = review.episodes_of(flag)
    return [*(Action("Its episode", own_page(episode)) for episode in episodes), *_links(actor, flag)]


FLAG_FACTS: list[Column[Flag]] = [
    *in_full(BREACHES.columns, but=["id", "status", *FOR_THE_API]),
    *(column for column in BREACHES.columns if column.name in FOR_THE_API),
]
DECISION_FACTS: list[Column[Flag]] = [
    Column("noticed_at", "In a notice since", "moment"),
    Column("deducted_php", "Deducted, PHP", "money"),
    status("decision", "Decision", compute=lambda flag: flag.decision or "none yet"),
    Column("decision_reason", "Why"),
    Column("decided_by", "By"),
    Column("decided_at", "On", "moment"),
]
FLAG = register(
    Record[Flag](
        name="reserve-breaches",
        right=queries.VIEW,
        rows=queries.flags,
        status=STATUS,
        title=lambda row: f"{row.case.resource.title}: interval ending {write_moment(row.interval_end)}",
        overview=_flag_overview,
        links=_flag_links,
        facts=[Facts("Flag", FLAG_FACTS), Facts("Decision", DECISION_FACTS)],
        sections=[
            Section[Flag, evidence.EventWorking](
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


def _episode_overview(actor: Actor, episode: Episode) -> Overview:
    charts = evidence.charts(
        episode.case, episode.reserve_type, episode.first_end, episode.last_end, episode.grounds
    )
    return Overview(banners=[] if charts else [Banner(NO_TELEMETRY, "busy")], charts=charts)


EPISODE = register(
    Record[Episode](
        name="reserve-episodes",
        right=queries.VIEW,
        rows=queries.episodes,
        status=STATUS,
        title=lambda row: f"{row.case.resource.title}: episode from {write_moment(row.first_end)}",
        template="compliance/episode.html",
        context=review.page_context,
        overview=_episode_overview,
        links=_links,
        downloads=[
            Download[Episode](
                name="chart",
                label="Chart",
                file_name=lambda row: f"episode-{row.pk}.svg",
                content=lambda actor, row: drawing.picture(_episode_overview(actor, row).charts),
                media_type="image/svg+xml",
            )
        ],
        facts=[Facts("Episode", in_full(EPISODES.columns, but=["id", "status", "case_id"]))],
        sections=[
            *CONTEXT,
            Section[Episode, Flag](
                name="flags",
                title="Intervals",
                columns=without(BREACHES, "resource", "rule", "reserve_type"),
                rows=lambda actor, row: review.flags_of(row).order_by("interval_end"),
                more=lambda row: (
                    f"{listed('reserve-breaches', row.case)}&reserve_type={row.reserve_type}&status=all"
                ),
                limit=24,
                shares=["case"],
            ),
        ],
    )
)


class DecisionForm(Form):
    decision = ChoiceField({"confirmed": "Confirm as a breach", "excused": "Excuse"})
    reason = LongTextField(help_text="The provider sees this, and the report prints it.")


class DecisionsForm(DecisionForm):
    includes_decided = forms.Flag(
        label="Also change intervals that are decided already",
        help_text="Otherwise they keep their decision, and its reason.",
    )


DECIDING = (
    "Excused intervals leave the count, and the rest are counted again. A decision can be changed until the "
    "assessment is complete."
)


def _standing(actor: Actor, row: Flagged) -> str:
    return f"{row.status.capitalize()}. {row.reason if isinstance(row, Flag) else row.grounds}"


def _lock(rows: Sequence[Flagged]) -> None:
    lock_cases([row.case for row in rows])


EARLIER = Facts[Flag](
    "The decision that this replaces", DECISION_FACTS[2:], lambda actor, flag: bool(flag.decision)
)


def _in_bulk(act: Act[Decided]) -> Act[Decided]:
    """A case is counted once, after its last row, since each count reads all its flags."""
    uncounted = replace(act, operation=partial(act.operation, counts_again=False))
    each = in_bulk(uncounted, label="Decide on these", form=DecisionsForm, says=_standing, lock=_lock)

    def decide_and_count(*, actor: Actor, now: datetime, **answers: Any) -> Outcome:
        outcome = cast(Outcome, each.operation(actor=actor, now=now, **answers))
        decided = each.of.rows(actor).filter(
            pk__in=[row.id for row in outcome.rows if row.result == RowResult.ACCEPTED]
        )
        for case in queries.cases(actor).filter(pk__in=decided.values("case")):
            decisions.count_again(case, now)
        return outcome

    return replace(each, operation=decide_and_count)


def _register_decision(
    record: Record[Decided],
    subject: str,
    operation: Callable[..., Outcome],
    form: type[Form],
    *shows: Facts[Decided],
) -> None:
    act = Act[Decided](
        name="decide",
        label=f"Decide on this {subject}",
        description=DECIDING,
        right="reserves.decide",
        form=form,
        operation=operation,
        offered=lambda actor, row: decisions.may_decide(actor, row.case),
        shows=shows,
        tone="primary",
        record=record,
        subject=subject,
    )
    register(act)
    register(_in_bulk(act))


_register_decision(FLAG, "flag", decisions.decide_flag, DecisionForm, EARLIER)
_register_decision(EPISODE, "episode", decisions.decide_episode, DecisionsForm)
