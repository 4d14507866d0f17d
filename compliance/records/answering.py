"""The page on which a provider answers a notice: the noticed intervals as tick boxes, beside their evidence."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from compliance.cases.stretches import line_of
from compliance.cases.tallies import consecutive, known_sum
from compliance.models import Case, Episode, Flag
from compliance.records.flags import EPISODE
from compliance.rules.grid import say_ends
from compliance.rules.terms import RCS
from core.accounts.actor import Actor
from core.forms import Form, today

# With the rest of the form, they stay below the thousand fields that a request may have.
MOST_BOXES = 900


class Box(NamedTuple):
    """Consecutive intervals. Its value is a line of the form's `intervals`."""

    value: str
    span: str
    ground: str
    intervals: int
    php: Decimal | None


def open_to_answer(case: Case) -> QuerySet[Flag]:
    flags = case.flags.filter(noticed_at__isnull=False)
    return flags.filter(notice__claim_by_date__gte=today()) if case.rule == RCS else flags


def _box(case: Case, flags: Sequence[Flag]) -> Box:
    amounts = (flag.deducted_php if case.rule == RCS else flag.penalty_php for flag in flags)
    return Box(
        line_of(flags),
        say_ends(flags[0].interval_end, flags[-1].interval_end),
        flags[0].ground,
        len(flags),
        known_sum(amounts),
    )


def _parts(case: Case, run: Sequence[Flag], size: int) -> list[Box]:
    return [_box(case, run[at : at + size]) for at in range(0, len(run), size)] if len(run) > size else []


def _episode_of(flag: Flag, episodes: Sequence[Episode]) -> Episode | None:
    own = (row for row in episodes if row.reserve_type == flag.reserve_type)
    return next((row for row in own if row.first_end <= flag.interval_end <= row.last_end), None)


def page_context(actor: Actor, case: Case, form: Form) -> dict[str, object]:
    fields = ("case", "reserve_type", "interval_end", "ground", "deducted_php", "penalty_php")
    runs = list(consecutive(open_to_answer(case).order_by("reserve_type", "interval_end").only(*fields)))
    listed = runs[: MOST_BOXES // 3]
    # Where there are too many for a box each, a box holds several. A run's last box may hold fewer.
    size = math.ceil(sum(len(run) for run in listed if len(run) > 1) / (MOST_BOXES - 2 * len(listed))) or 1
    episodes = list(case.episodes.order_by("reserve_type", "first_end"))
    rows = [(_box(case, run), _parts(case, run, size), _episode_of(run[0], episodes)) for run in listed]
    ends: dict[str, list[Flag]] = {}
    for run in runs:
        ends.setdefault(run[0].reserve_type, [run[0], run[-1]])[1] = run[-1]
    everything = "; ".join(map(line_of, ends.values()))
    boxes = {everything, *(box.value for whole, parts, _ in rows for box in (whole, *parts))}
    given = [line for line in str(form["intervals"].value() or "").splitlines() if line]
    return {
        "rows": rows,
        "episode_record": EPISODE,
        "ticked_fields": ("intervals", "reserve_types", "first_end", "last_end"),
        "has_unlisted": len(listed) < len(runs),
        "everything": everything,
        "ticked": set(given),
        "written": "\n".join(line for line in given if line not in boxes),
        "is_coarse": size > 1 or len(listed) < len(runs),
        "count": sum(map(len, runs)),
        "shown": next((episode for _, _, episode in rows if episode), None),
    }
