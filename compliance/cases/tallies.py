"""Counts a case's flags again, and rebuilds its tallies and episodes from them (8.1.2)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import groupby

from django.db import connection
from django.db.models import Manager, QuerySet

from compliance.models import Case, Episode, Flag, Tally
from compliance.rules.grid import STEP
from compliance.rules.money import NOTHING, Scale, contracted_part
from core.storage.bulk import array_literal, insert_many, unsaved
from core.storage.rulebook import Rulebook

Status = Flag.Status


def scale_of(case: Case) -> Scale:
    return Scale.of(Rulebook.load().on(case.billing_period.first_date))


def consecutive(
    flags: Iterable[Flag], alike: Callable[[Flag], object] = lambda flag: None
) -> Iterator[list[Flag]]:
    """Runs of flags, which are given in the order of reserve type and time."""

    def key(numbered: tuple[int, Flag]) -> object:
        at, flag = numbered
        return flag.reserve_type, flag.interval_end - STEP * at, alike(flag)

    for _, run in groupby(enumerate(flags), key):
        yield [flag for _, flag in run]


def in_order(flags: QuerySet[Flag] | Manager[Flag]) -> list[Flag]:
    return list(flags.order_by("reserve_type", "interval_end"))


def span_of(run: Sequence[Flag]) -> dict[str, object]:
    """The fields by which a row stands for consecutive flags."""
    ends = {"first_end": run[0].interval_end, "last_end": run[-1].interval_end}
    return {"reserve_type": run[0].reserve_type, "intervals": len(run), **ends}


def known_sum(amounts: Iterable[Decimal | None]) -> Decimal | None:
    """None if there are amounts and all are missing."""
    given = list(amounts)
    known = [amount for amount in given if amount is not None]
    return sum(known, NOTHING) if known or not given else None


def split(case: Case, flags: Sequence[Flag], amount: str) -> tuple[Decimal, Decimal]:
    """The contracted and the spot part of one of the flags' amounts."""
    lines = [
        (getattr(flag, amount) or NOTHING, flag.contracted_mw or NOTHING, flag.scheduled_mw or NOTHING)
        for flag in flags
    ]
    contracted = contracted_part(lines, case.agreed_percent)
    return contracted, sum((line[0] for line in lines), NOTHING) - contracted


def _status(flag: Flag, case: Case) -> str:
    """Once a case is assessed, only a review changes what counts."""
    if flag.is_found:
        return Status.CONFIRMED
    if flag.is_cleared:
        return Status.CLEARED
    if flag.decision == Status.EXCUSED:
        return Status.EXCUSED
    return Status.TOO_LATE if case.assessed_at else flag.decision or Status.PROBABLE


def _number(flags: Iterable[Flag], case: Case, scale: Scale) -> list[Flag]:
    """Gives one reserve type's flags their status and their place in the count. Returns those that count."""
    counted: list[Flag] = []
    for flag in flags:
        flag.status = _status(flag, case)
        flag.number = flag.level = flag.penalty_php = None
        if flag.status in (Status.PROBABLE, Status.CONFIRMED):
            counted.append(flag)
            flag.number = len(counted)
            flag.level = scale.level(flag.number)
            flag.penalty_php = scale.penalty(flag.number, flag.level_1_php)
    return counted


def _tally(case: Case, counted: Sequence[Flag], scale: Scale) -> Tally:
    return Tally(
        case=case,
        reserve_type=counted[0].reserve_type,
        intervals=len(counted),
        level=scale.level(len(counted)),
        room=scale.room(len(counted)),
        unpriced=sum(flag.withheld_php is None for flag in counted),
        **_money(counted),
    )


def tallies_of(case: Case, flags: Iterable[Flag], scale: Scale) -> list[Tally]:
    """Numbers flags that are given in the order of reserve type and time. Nothing is saved."""
    by_type = [_number(own, case, scale) for _, own in groupby(flags, lambda flag: flag.reserve_type)]
    return [_tally(case, counted, scale) for counted in by_type if counted]


def recount(case: Case, known: Sequence[Flag] | None = None) -> None:
    """The case must be locked. It is saved. `known` are all its flags in order, where they are at hand."""
    scale = scale_of(case)
    flags = in_order(case.flags) if known is None else known
    before = list(map(_result, flags))
    tallies = tallies_of(case, flags, scale)
    _store([flag for flag, was in zip(flags, before, strict=True) if _result(flag) != was])
    case.tallies.all().delete()
    Tally.objects.bulk_create(tallies)
    _rebuild_episodes(case, [flag for flag in flags if flag.status != Status.CLEARED])
    case.intervals = sum(tally.intervals for tally in tallies)
    case.level = max((tally.level for tally in tallies), default=None)
    case.penalty_php = sum((tally.penalty_php for tally in tallies), NOTHING)
    case.withheld_php = known_sum(tally.withheld_php for tally in tallies)
    case.save()


def _result(flag: Flag) -> tuple[object, ...]:
    return flag.pk, str(flag.status), flag.number, flag.level, flag.penalty_php


def _money(flags: Sequence[Flag]) -> dict[str, Decimal | None]:
    counted = [flag for flag in flags if flag.number]
    names = ("penalty_php", "withheld_php")
    return {name: known_sum(getattr(flag, name) for flag in counted) for name in names}


def _store(flags: Sequence[Flag]) -> None:
    """One excused interval renumbers thousands, which `bulk_update` is too slow for."""
    if not flags:
        return
    with connection.cursor() as cursor:
        cursor.execute(
            "UPDATE compliance_flag SET status = new.status, number = new.number, level = new.level,"
            " penalty_php = new.penalty FROM unnest(%s::bigint[], %s::text[], %s::integer[], %s::smallint[],"
            " %s::numeric[]) AS new(id, status, number, level, penalty) WHERE compliance_flag.id = new.id",
            [list(column) for column in zip(*map(_result, flags), strict=True)],
        )


def _rebuild_episodes(case: Case, flags: Sequence[Flag]) -> None:
    """An episode keeps its address for as long as its first interval stays."""
    episodes = []
    for run in consecutive(flags):
        grounds = ", ".join(dict.fromkeys(flag.ground for flag in run)).capitalize()
        status = run[0].status if len({flag.status for flag in run}) == 1 else "mixed"
        episodes.append(
            unsaved(Episode, case_id=case.pk, grounds=grounds, status=status, **span_of(run), **_money(run))
        )
    changing = ["last_end", "intervals", "grounds", "status", "penalty_php", "withheld_php"]
    kept = insert_many(episodes, update=changing, unique=["case", "reserve_type", "first_end"])
    with connection.cursor() as cursor:
        query = "DELETE FROM compliance_episode WHERE case_id = %s AND id <> ALL(%s::bigint[])"
        cursor.execute(query, [case.pk, array_literal(kept)])
