"""Phrases and tables that several notices share."""

from collections.abc import Callable, Sequence
from datetime import datetime
from decimal import Decimal

from compliance.cases.results import gaps_of
from compliance.cases.tallies import consecutive, known_sum, split
from compliance.models import Case, DataGap, Flag, Measure, Penalty, Resource
from compliance.rules.terms import RCS, RESERVE_TYPES, RULES
from core.market.refusals import counted
from core.market.time import market_date, say_date, write_moment
from core.market.units import plain
from core.notices.documents import Block, Grid, Heading, Pairs


def php(amount: Decimal | None) -> str:
    return "not priced" if amount is None else f"PHP {amount:,.2f}"


def figure(amount: Decimal | None) -> str:
    return "" if amount is None else f"{amount:,.2f}"


def day_of(moment: datetime) -> str:
    return say_date(market_date(moment))


def facility(resource: Resource) -> str:
    return f"{resource.name} ({resource.description})" if resource.description else resource.name


def about(subject: Case | Penalty | Measure, **more: str) -> Pairs:
    provider = f"{subject.provider.name} ({subject.provider.code})"
    named = {"provider": provider, "reserve_facility": facility(subject.resource), **more}
    return Pairs({name.replace("_", " ").capitalize(): value for name, value in named.items()})


def particulars(case: Case, **more: str) -> Pairs:
    first, last = case.billing_period.bounds
    period = f"{case.billing_period.title}: {say_date(first)} to {say_date(last)}"
    return about(case, billing_period=period, rule=RULES[case.rule], **more)


def intervals(
    flags: Sequence[Flag],
    heading: str,
    say: Callable[[Flag], str],
    amount: tuple[str, Callable[[Flag], Decimal | None]] | None = None,
) -> Grid:
    """Every interval, with consecutive ones of which the same is said on one line."""
    rows = []
    for run in consecutive(flags, say):
        ends = [_ending(flag.interval_end) for flag in (run[0], run[-1])]
        money = [figure(known_sum(map(amount[1], run)))] if amount else []
        rows.append([run[0].reserve_type, *ends, f"{len(run):,}", say(run[0]), *money])
    heads = ["Type", "First ending", "Last ending", "Intervals", heading, *([amount[0]] if amount else [])]
    return Grid(heads, [False, False, False, True, False, True][: len(heads)], rows)


def both_results(case: Case) -> dict[str, str]:
    """7.2.2."""
    noticed = case.flags.filter(noticed_at__isnull=False).count()
    return {
        "The Market Operator's result": f"{counted(noticed, 'interval')}, {php(case.deducted_php)}",
        "The office's result": f"{counted(case.intervals, 'interval')}, {php(case.withheld_php)}",
    }


def data_gaps(case: Case) -> list[Block]:
    """6.1.2. One line for each kind of data, as telemetry can have hundreds of gaps."""
    kinds: dict[tuple[str, bool], list[DataGap]] = {}
    for gap in gaps_of(case):
        what = f"{gap.lacks.capitalize()}: {gap.cause}" if gap.cause else gap.lacks.capitalize()
        kinds.setdefault((what, gap.resource_id is None), []).append(gap)
    rows = [
        [
            what,
            "The market" if is_shared else "The facility",
            *map(_ending, (gaps[0].first_end, gaps[-1].last_end)),
            f"{len(gaps):,}",
            f"{sum(gap.intervals for gap in gaps):,}",
        ]
        for (what, is_shared), gaps in kinds.items()
    ]
    if not rows:
        return []
    heads = ["Lacking", "For", "First ending", "Last ending", "Gaps", "Intervals"]
    said = "Absent data is neither a breach nor a pass."
    return [Heading("Data gaps (section 6.1.2)"), said, Grid(heads, [False] * 4 + [True] * 2, rows)]


def _ending(end: datetime) -> str:
    return write_moment(end).replace(" ", "\u00a0")


def with_clause(flag: Flag) -> str:
    return f"{flag.reason.removesuffix('.')} ({flag.clause})."


def penalty_table(case: Case, flags: Sequence[Flag]) -> list[Block]:
    """Section 8's computation, by reserve type and level, from the flags that count."""
    rows = []
    for reserve_type, name in RESERVE_TYPES.items():
        for level in (1, 2, 3):
            at_level = [flag for flag in flags if flag.reserve_type == reserve_type and flag.level == level]
            if at_level:
                amounts = [flag.penalty_php for flag in at_level if flag.penalty_php is not None]
                each = " to ".join(map(figure, sorted({min(amounts), max(amounts)})))
                numbers = f"{at_level[0].number:,} to {at_level[-1].number:,}"
                rows.append([name, str(level), numbers, each, figure(known_sum(amounts))])
    heads = ["Reserve type", "Level", "Breaches counted", "Each, PHP", "Penalty, PHP"]
    total = ["Total", "", f"{case.intervals:,}", "", figure(case.penalty_php)]
    return [Heading("Penalty (section 8.1.2)"), Grid(heads, [False, True, True, True, True], [*rows, total])]


def allocation(case: Case, flags: Sequence[Flag], amount: str) -> list[Block]:
    """7.2.4 and 7.2.5, where contracted reserve is touched."""
    if case.rule != RCS or not any(flag.contracted_mw for flag in flags):
        return []
    contracted, spot = split(case, flags, amount)
    how = "in proportion to the scheduled capacities (7.2.5)"
    if case.agreed_percent is not None:
        how = f"at the {plain(case.agreed_percent)}% that the two operators agreed (7.2.4)"
    return [
        f"Of this amount, {php(contracted)} falls on contracted reserve, {how}, and {php(spot)} on the reserve market."
    ]
