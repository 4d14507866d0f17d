"""The lists of flags, episodes, counts and cases."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django.db.models import QuerySet

from compliance import queries
from compliance.models import Case, Flag, FlagChange
from compliance.reports.columns import (
    CASE_FILTERS,
    CASE_ID,
    CASE_RESOURCE,
    CASE_RULE,
    MONEY,
    PROVIDER,
    RESERVE_TYPE,
    RESOURCE,
    SPAN,
    FlagArguments,
    ResourceArguments,
    any_of,
    own_page,
    status,
)
from compliance.reports.overviews import period_overview
from compliance.rules.terms import RULES, Ground
from core.accounts.actor import Actor
from core.catalogue import ID, Action, Column, Report, register
from core.forms import ChoiceField, CountField, PeriodField


class BreachArguments(FlagArguments):
    status = ChoiceField(
        {**dict(Flag.Status.choices), "all": "All"}, blank="Probable or confirmed", required=False
    )
    ground = any_of({ground.value: ground.capitalize() for ground in Ground})


def _breaches(actor: Actor, given: Mapping[str, Any]) -> QuerySet[Flag]:
    rows = queries.flags(actor)
    if given["status"] == "all":
        return rows
    return rows.filter(status=given["status"]) if given["status"] else rows.filter(number__isnull=False)


BREACHES = register(
    Report(
        name="reserve-breaches",
        title="Flagged intervals",
        description="Each interval in probable or confirmed breach, with its reason and its place in the count.",
        right=queries.VIEW,
        form=BreachArguments,
        rows=_breaches,
        filters=CASE_FILTERS | {"ground": "ground"},
        columns=[
            ID,
            CASE_RESOURCE,
            CASE_RULE,
            RESERVE_TYPE,
            Column("interval_end", "Interval ending", "moment", link=own_page),
            Column("reason", "Reason"),
            status("status", "Status"),
            Column("ground", "Ground", on_page=False),
            Column("clause", "Clause", on_page=False),
            Column("measured", "Measured", "number", on_page=False),
            Column("limit", "Limit", "number", on_page=False),
            Column("unit", "Unit", on_page=False),
            Column("scheduled_mw", "Scheduled MW", "number", on_page=False),
            Column("contracted_mw", "Of which contracted", "number", on_page=False),
            Column("number", "Count", "count"),
            Column("level", "Level", "count", on_page=False),
            MONEY[0],
            replace(MONEY[1], on_page=False),
            CASE_ID,
        ],
        empty="No interval is flagged. The data coverage page shows what could be judged.",
    )
)


class EpisodeArguments(FlagArguments):
    status = any_of({name: name.capitalize() for name in ("probable", "confirmed", "excused", "mixed")})


EPISODES = register(
    Report(
        name="reserve-episodes",
        title="Episodes",
        description="Consecutive flagged intervals, which can be decided together.",
        right=queries.VIEW,
        form=EpisodeArguments,
        rows=lambda actor, given: queries.episodes(actor),
        filters=CASE_FILTERS | {"status": "status"},
        columns=[
            ID,
            CASE_RESOURCE,
            CASE_RULE,
            RESERVE_TYPE,
            replace(SPAN[0], link=own_page),
            *SPAN[1:],
            Column("grounds", "Grounds"),
            status("status", "Status"),
            MONEY[0],
            replace(MONEY[1], on_page=False),
            CASE_ID,
        ],
        empty="No interval is flagged.",
    )
)

register(
    Report(
        name="reserve-penalties",
        title="Counts and money",
        description="Each facility's breaches that are not excused, probable ones included, and what they cost.",
        right=queries.VIEW,
        form=FlagArguments,
        rows=lambda actor, given: queries.tallies(actor),
        filters=CASE_FILTERS,
        overview=lambda actor, given: period_overview(actor, given["period"]),
        columns=[
            CASE_RESOURCE,
            Column("provider", "Provider", "code", "case__provider__code"),
            CASE_RULE,
            RESERVE_TYPE,
            Column("intervals", "Intervals", "count"),
            Column("level", "Level", "count"),
            Column("room", "Left at this level", "count"),
            *MONEY,
            Column("unpriced", "Intervals without a price", "count", on_page=False),
            status("stage", "Stage", path="case__stage"),
            CASE_ID,
        ],
        actions=[Action("Flag a period", "/run/reserves/")],
        empty="No interval is flagged. The data coverage page shows what could be judged.",
    )
)


class CaseArguments(ResourceArguments):
    period = PeriodField(required=False)
    rule = any_of(RULES)
    stage = any_of(dict(Case.Stage.choices))


CASES = register(
    Report(
        name="reserve-cases",
        title="Reserve cases",
        description="One case for each facility, rule and billing period: offers (ROCC) or conformance (RCS).",
        right=queries.VIEW,
        form=CaseArguments,
        rows=lambda actor, given: queries.cases(actor),
        filters={"period": "period", "resource": "resource__name", "rule": "rule", "stage": "stage"},
        columns=[
            ID,
            replace(RESOURCE, link=own_page),
            PROVIDER,
            Column("period", "Period", "code"),
            Column("rule", "Rule"),
            status("stage", "Stage"),
            Column("intervals", "Intervals", "count"),
            Column("level", "Level", "count"),
            *MONEY,
        ],
        actions=[Action("Issue this week's notices", "/reserve-cases/issue-notices/")],
    )
)


class ChangeArguments(FlagArguments):
    run = CountField(required=False, help_text="A flagging run's number.")
    change = any_of({name: name.capitalize() for name in ("new", "cleared", "changed")})


def _what_changed(row: FlagChange) -> str:
    return f"Was: {row.before} Now: {row.after or 'no breach.'}" if row.before else row.after


CHANGES = register(
    Report(
        name="reserve-changes",
        title="What changed",
        description="What each flagging run raised, cleared or changed. The texts are those of the first interval.",
        right=queries.VIEW,
        form=ChangeArguments,
        rows=lambda actor, given: queries.of_cases(actor, FlagChange, "-run_id").select_related("run"),
        filters=CASE_FILTERS | {"run": "run", "change": "change"},
        columns=[
            Column("run_id", "Run", "count"),
            Column("flagged_at", "Run began", "moment", "run__started_at", on_page=False),
            CASE_RESOURCE,
            CASE_RULE,
            RESERVE_TYPE,
            status("change", "Change"),
            SPAN[0],
            replace(SPAN[1], on_page=False),
            SPAN[2],
            Column("what", "What", compute=_what_changed),
            Column("before", "Before", on_page=False),
            Column("after", "After", on_page=False),
            status("decision", "Decision kept"),
        ],
        empty="Nothing changed.",
    )
)
