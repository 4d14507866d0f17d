"""The lists of flags, episodes, counts and cases."""

from dataclasses import replace

from django.db.models import QuerySet

from compliance import queries
from compliance.models import Case, Episode, Flag, FlagChange, Tally
from compliance.reports import columns as shared
from compliance.reports.columns import FlagArguments, ResourceArguments, any_of, own_page, status
from compliance.reports.overviews import period_overview
from compliance.rules.terms import RULES, Ground
from core.accounts.actor import Actor
from core.catalogue import ID, Action, Column, Report, register
from core.forms import Arguments, ChoiceField, CountField, PeriodField


class BreachArguments(FlagArguments):
    status = ChoiceField(
        {**dict(Flag.Status.choices), "all": "All"}, blank="Probable or confirmed", required=False
    )
    ground = any_of({ground.value: ground.capitalize() for ground in Ground})


def _breaches(actor: Actor, given: Arguments) -> QuerySet[Flag]:
    rows = queries.flags(actor)
    if given["status"] == "all":
        return rows
    return rows.filter(status=given["status"]) if given["status"] else rows.filter(number__isnull=False)


BREACHES = register(
    Report[Flag](
        name="reserve-breaches",
        title="Flagged intervals",
        description="Each interval in probable or confirmed breach, with its reason and its place in the count.",
        right=queries.VIEW,
        form=BreachArguments,
        rows=_breaches,
        filters=shared.CASE_FILTERS | {"ground": "ground"},
        columns=[
            ID,
            shared.CASE_RESOURCE,
            shared.CASE_RULE,
            shared.RESERVE_TYPE,
            Column("interval_end", "Interval ending", "moment", link=own_page),
            Column("reason", "Reason"),
            shared.STATUS,
            Column("ground", "Ground", on_page=False),
            Column("clause", "Clause", on_page=False),
            Column("measured", "Measured", "number", on_page=False),
            Column("limit", "Limit", "number", on_page=False),
            Column("unit", "Unit", on_page=False),
            Column("scheduled_mw", "Scheduled MW", "number", on_page=False),
            Column("contracted_mw", "Of which contracted", "number", on_page=False),
            Column("number", "Count", "count"),
            Column("level", "Level", "count", on_page=False),
            shared.MONEY[0],
            replace(shared.MONEY[1], on_page=False),
            shared.CASE_ID,
        ],
        empty="No interval is flagged. The data coverage page shows what could be judged.",
    )
)


class EpisodeArguments(FlagArguments):
    status = any_of({name: name.capitalize() for name in ("probable", "confirmed", "excused", "mixed")})


EPISODES = register(
    Report[Episode](
        name="reserve-episodes",
        title="Episodes",
        description="Consecutive flagged intervals, which can be decided together.",
        right=queries.VIEW,
        form=EpisodeArguments,
        rows=lambda actor, given: queries.episodes(actor),
        filters=shared.CASE_FILTERS | {"status": "status"},
        columns=[
            ID,
            shared.CASE_RESOURCE,
            shared.CASE_RULE,
            shared.RESERVE_TYPE,
            Column("first_end", "First ending", "moment", link=own_page),
            *shared.SPAN[1:],
            Column("grounds", "Grounds"),
            shared.STATUS,
            shared.MONEY[0],
            replace(shared.MONEY[1], on_page=False),
            shared.CASE_ID,
        ],
        empty="No interval is flagged.",
    )
)

register(
    Report[Tally](
        name="reserve-penalties",
        title="Counts and money",
        description="Each facility's breaches that are not excused, probable ones included, and what they cost.",
        right=queries.VIEW,
        form=FlagArguments,
        rows=lambda actor, given: queries.tallies(actor),
        filters=shared.CASE_FILTERS,
        overview=lambda actor, given: period_overview(actor, given["period"]),
        columns=[
            shared.CASE_RESOURCE,
            Column("provider", "Provider", "code", "case__provider__code"),
            shared.CASE_RULE,
            shared.RESERVE_TYPE,
            Column("intervals", "Intervals", "count"),
            Column("level", "Level", "count"),
            Column("room", "Left at this level", "count"),
            *shared.MONEY,
            Column("unpriced", "Intervals without a price", "count", on_page=False),
            Column("stage", "Stage", "status", "case__stage", tones=shared.TONES),
            shared.CASE_ID,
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
    Report[Case](
        name="reserve-cases",
        title="Reserve cases",
        description="One case for each facility, rule and billing period: offers (ROCC) or conformance (RCS).",
        right=queries.VIEW,
        form=CaseArguments,
        rows=lambda actor, given: queries.cases(actor),
        filters={"period": "period", "resource": "resource__name", "rule": "rule", "stage": "stage"},
        columns=[
            ID,
            shared.OWN_RESOURCE,
            shared.PROVIDER,
            Column("period", "Period", "code"),
            Column("rule", "Rule"),
            status("stage", "Stage"),
            Column("intervals", "Intervals", "count"),
            Column("level", "Level", "count"),
            *shared.MONEY,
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
    Report[FlagChange](
        name="reserve-changes",
        title="What changed",
        description="What each flagging run raised, cleared or changed. The texts are those of the first interval.",
        right=queries.VIEW,
        form=ChangeArguments,
        rows=lambda actor, given: queries.of_cases(actor, FlagChange, "-run_id").select_related("run"),
        filters=shared.CASE_FILTERS | {"run": "run", "change": "change"},
        columns=[
            Column("run_id", "Run", "count"),
            Column("flagged_at", "Run began", "moment", "run__started_at", on_page=False),
            shared.CASE_RESOURCE,
            shared.CASE_RULE,
            shared.RESERVE_TYPE,
            status("change", "Change"),
            shared.SPAN[0],
            replace(shared.SPAN[1], on_page=False),
            shared.SPAN[2],
            Column("what", "What", compute=_what_changed),
            Column("before", "Before", on_page=False),
            Column("after", "After", on_page=False),
            status("decision", "Decision kept"),
        ],
        empty="Nothing changed.",
    )
)
