"""An episode's page, on which a case is reviewed: its neighbours, the running total, and where a decision leads."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import Count, Max, QuerySet

from compliance import queries
from compliance.models import Case, Claim, Episode, Flag, Reply
from compliance.operations import decisions
from compliance.operations.claims import DISMISSED
from compliance.reports.columns import TONES
from compliance.rules.terms import RESERVE_TYPES, ROCC
from core.accounts.actor import Actor

# On either side of the one that is shown.
NEIGHBOURS = 20
MOST_DECISIONS = 24
Status = Flag.Status
USUAL_REASONS = {
    Status.CONFIRMED: "The evidence shows it.",
    Status.EXCUSED: "No breach is shown.",
}


class Choice(NamedTuple):
    decision: str
    verb: str
    key: str
    reason: str


class Objection(NamedTuple):
    title: str
    text: str
    url: str


def _episode_url(pk: int) -> str:
    return Episode(pk=pk).get_absolute_url()


def flags_of(episode: Episode) -> QuerySet[Flag]:
    return decisions.within(episode.case, [episode.reserve_type], episode.first_end, episode.last_end)


def episodes_of(flag: Flag) -> QuerySet[Episode]:
    """One, unless the flag is cleared."""
    end = flag.interval_end
    return Episode.objects.filter(
        case=flag.case_id, reserve_type=flag.reserve_type, first_end__lte=end, last_end__gte=end
    )


def _objections(actor: Actor, episode: Episode, shown: Sequence[Episode]) -> tuple[list[Objection], set[int]]:
    """What the provider has filed about the episode, and which of those shown it contests."""
    case = episode.case
    filings: Sequence[Claim | Reply] = []
    if case.withheld_at:
        filings = list(case.claims.exclude(status=DISMISSED).order_by("id"))
    elif case.rule == ROCC and case.stage != Case.Stage.FLAGGED and actor.may(queries.FILINGS):
        filings = list(
            queries.of_cases(actor, Reply, right=queries.FILINGS).filter(case=case).select_related(None)
        )
    objections, contested = [], set[int]()
    for filing in filings:
        named = list(filing.flags.values_list("reserve_type", "interval_end"))
        own = {
            row.pk
            for row in shown
            if any(kind == row.reserve_type and row.first_end <= end <= row.last_end for kind, end in named)
        }
        contested |= own
        if episode.pk in own and isinstance(filing, Claim):
            objections.append(Objection("The provider claims", filing.grounds, filing.get_absolute_url()))
        elif isinstance(filing, Reply) and (episode.pk in own or not named):
            objections.append(Objection("The provider replies", filing.explanation, case.get_absolute_url()))
    return objections, contested


def _standing(episode: Episode) -> Sequence[object]:
    """Its intervals' decisions, with those that are alike as one."""
    alike = flags_of(episode).exclude(decision="").values("decision", "decision_reason", "decided_by")
    return list(alike.annotate(count=Count("id"), at=Max("decided_at")).order_by("at")[:MOST_DECISIONS])


def _deciding(actor: Actor, episode: Episode, statuses: dict[int, str]) -> dict[str, object]:
    case, order = episode.case, list(statuses)
    waiting = {pk for pk, status in statuses.items() if status == Status.PROBABLE}
    if "mixed" in statuses.values():
        waiting = set(decisions.undecided(case.episodes.all()).values_list("pk", flat=True))
    at = order.index(episode.pk)
    onward = next((pk for pk in order[at + 1 :] + order[:at] if pk in waiting), episode.pk)
    own = decisions.revocables(actor, case)
    reasons = dict(own.order_by("decision", "-id").distinct("decision").values_list("decision", "reason"))
    last = own.select_related("first").defer("replaced").first() if reasons else None
    return {
        "choices": [
            Choice(decision, verb, verb[0], reasons.get(decision, USUAL_REASONS[decision]))
            for decision, verb in ((Status.CONFIRMED, "Confirm"), (Status.EXCUSED, "Excuse"))
        ],
        "is_waiting": episode.pk in waiting,
        "is_finished": not waiting and not case.assessed_at,
        "onward": _episode_url(onward),
        "last": last,
        "undone": last and episodes_of(last.first).first(),
    }


def page_context(actor: Actor, episode: Episode) -> dict[str, object]:
    case = episode.case
    episodes = case.episodes.order_by("reserve_type", "first_end")
    statuses = dict(episodes.values_list("pk", "status"))
    order = list(statuses)
    at = order.index(episode.pk)
    start, stop = max(at - NEIGHBOURS, 0), at + NEIGHBOURS + 1
    shown = list(episodes[start:stop])
    objections, contested = _objections(actor, episode, shown)
    context: dict[str, object] = {
        "case": case,
        "episodes": [(row, TONES.get(row.status, "")) for row in shown],
        "reserve": RESERVE_TYPES[episode.reserve_type],
        "place": at + 1,
        "count": len(order),
        "previous": _episode_url(order[at - 1]) if at else "",
        "following": _episode_url(order[at + 1]) if order[at + 1 :] else "",
        "earlier": start and (start, _episode_url(order[start - 1])),
        "later": order[stop:] and (len(order) - stop, _episode_url(order[stop])),
        "totals": dict(case.flags.values_list("status").annotate(Count("id")).order_by()),
        "standing": [] if episode.status == Status.PROBABLE else _standing(episode),
        "objections": objections,
        "contested": contested,
    }
    if actor.may("reserves.decide") and decisions.may_decide(actor, case):
        context |= _deciding(actor, episode, statuses)
    return context
