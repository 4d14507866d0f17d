"""The open cases, by deadline or by money, and what a home page says of them."""

from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Count, F, Q, QuerySet, Sum, Value
from django.db.models.functions import Coalesce

from compliance import queries
from compliance.models import Case, Episode, Flag
from compliance.operations.decisions import undecided
from compliance.operations.stages import Stage
from compliance.papers.wording import php
from compliance.records.tracker import about_cases
from compliance.reports.columns import TONES
from compliance.rules.money import NOTHING
from core.accounts.actor import Actor
from core.administration.queries import due_from
from core.catalogue import Desk, Duty, Task, register
from core.forms import Arguments, ChoiceField, Form, today
from core.market.refusals import counted
from core.market.time import trading_day
from core.storage.prepared import prepared

SHOWN = 25
ADDRESS = "/reserve-review/"
OFFICE = "reserves.enforce"
GATHERED = (
    "notice",
    "reply",
    "assess",
    "report",
    "review",
    "decide-review",
    "reconcile",
    "withhold",
    "claim",
)
ANSWERS = {"reserves.reply": "reply", "reserves.claim": "claim"}


class OrderForm(Form):
    order = ChoiceField({"deadline": "Soonest deadline", "money": "Most money"}, required=False)


class Turn(NamedTuple):
    due: date
    task: str
    kind: str


class Line(NamedTuple):
    case: Case
    php: str
    turn: Turn | None
    undecided: int
    tone: str
    button: str
    url: str


def _turns(actor: Actor) -> dict[int, Turn]:
    """By case: the first thing that the actor owes in it."""
    first = about_cases(due_from(actor)).select_related(None).order_by("link", "due_at").distinct("link")
    return {
        int(link.split("/")[2]): Turn(trading_day(due_at), task, kind)
        for link, due_at, task, kind in first.values_list("link", "due_at", "task", "kind")
    }


def _to_review(actor: Actor) -> QuerySet[Flag]:
    return queries.flags(actor).filter(status=Flag.Status.PROBABLE, case__assessed_at=None).order_by()


def _lines(actor: Actor, stakes: dict[int, Decimal], turns: dict[int, Turn]) -> list[Line]:
    cases = queries.cases(actor).defer("averages").in_bulk(stakes)
    waiting: dict[int, int] = {}
    firsts: dict[int, int] = {}
    if actor.may(OFFICE):
        waiting = dict(_to_review(actor).filter(case__in=stakes).values_list("case").annotate(Count("id")))
        episodes = undecided(queries.episodes(actor).filter(case__in=waiting))
        firsts = dict(
            episodes.order_by("case_id", "reserve_type", "first_end")
            .distinct("case_id")
            .values_list("case", "pk")
        )
    lines = []
    for pk, stake in stakes.items():
        case, turn = cases[pk], turns.get(pk)
        button, url = "Open", case.get_absolute_url()
        if pk in firsts:
            button, url = "Review", f"/reserve-episodes/{firsts[pk]}/"
        elif turn and turn.kind in ANSWERS and today() <= turn.due:
            button, url = "Answer", f"{url}{ANSWERS[turn.kind]}/"
        lines.append(Line(case, php(stake), turn, waiting.get(pk, 0), TONES.get(case.stage, ""), button, url))
    return lines


def _cases(actor: Actor, given: Arguments) -> dict[str, object]:
    turns = _turns(actor)
    open_cases = queries.cases(actor).filter(~Q(stage__in=[Stage.CLEARED, Stage.REPORTED]) | Q(pk__in=turns))
    stake = F("penalty_php") + Coalesce("withheld_php", NOTHING)
    stakes = dict(open_cases.annotate(stake=stake).order_by("-stake", "pk").values_list("pk", "stake"))
    order = list(stakes)
    if given["order"] != "money":
        order.sort(key=lambda pk: turns[pk].due if pk in turns else date.max)
    return {
        "lines": _lines(actor, {pk: stakes[pk] for pk in order[:SHOWN]}, turns),
        "count": len(stakes),
        "at_stake": sum(stakes.values()),
        "owed": len(turns.keys() & stakes.keys()),
        "is_by_money": given["order"] == "money",
        "is_office": actor.may(OFFICE),
        "today": today(),
    }


@prepared
def _undecided_in_all(actor: Actor) -> QuerySet[Episode, Any]:
    waiting = (
        undecided(queries.episodes(actor).filter(case__assessed_at=None)).order_by().values(all=Value(1))
    )
    return waiting.annotate(episodes=Count("id"), cases=Count("case", distinct=True), php=Sum("penalty_php"))


def _breaches_to_review(actor: Actor) -> list[Task]:
    """No deadline stands for these: the assessment confirms whatever nobody has excused."""
    found = next(iter(_undecided_in_all(actor)), None)
    if not (found and found["episodes"]):
        return []
    counts = f"{counted(found['episodes'], 'episode')} in {counted(found['cases'], 'case')}"
    note = f"{counts}, with penalties of {php(found['php'])}"
    return [Task("Review the flagged intervals", note, ADDRESS, "Review")]


register(
    Desk(
        name=ADDRESS.strip("/"),
        title="Open cases",
        right=queries.VIEW,
        template="compliance/cases.html",
        form=OrderForm,
        context=_cases,
    )
)
register(
    Duty(
        name="reserve breaches",
        right=OFFICE,
        tasks=_breaches_to_review,
        gathers={f"reserves.{kind}": ADDRESS for kind in GATHERED},
    )
)
