"""What a case's own page shows first: how far it has come, and whose turn it is."""

from django.db.models import QuerySet

from compliance.cases import parties
from compliance.models import Case, Episode
from compliance.operations.decisions import may_decide, undecided
from compliance.operations.stages import Stage
from compliance.rules.terms import ROCC
from core.accounts.actor import Actor
from core.administration import queries
from core.catalogue import Task
from core.models import Deadline
from core.storage.prepared import prepared

# The title of each place of the tracker, with the stages at which a case stands there.
OFFER_STAGES = {
    "Notice": [Stage.FLAGGED],
    "Reply": [Stage.NOTICED],
    "Assessment": [Stage.REPLIED],
    "Report": [Stage.ASSESSED],
}
CONFORMANCE_STAGES = {
    "Reconcile": [Stage.FLAGGED, Stage.DISPUTED],
    "Withhold": [Stage.RECONCILED],
    "Claim": [Stage.WITHHELD],
    "Assess": [Stage.CLAIMED],
    "Report": [Stage.ASSESSED],
}
# The act that meets each kind of deadline, where their names differ.
ACT_OF = {
    "notice": ["issue-notice"],
    "assess": ["complete-assessment"],
    "report": ["complete-assessment", "issue-report"],
    "review": ["contest"],
}


def _stages(case: Case) -> list[Task]:
    if case.stage == Stage.CLEARED:
        return []
    places = OFFER_STAGES if case.rule == ROCC else CONFORMANCE_STAGES
    if case.stage == Stage.UNDER_REVIEW:
        places = places | {"Review": [Stage.UNDER_REVIEW]}
    at = next((at for at, stages in enumerate(places.values()) if case.stage in stages), len(places))
    return [
        Task(title, tone="good" if place < at else "busy" if place == at else "")
        for place, title in enumerate(places)
    ]


def about_cases(deadlines: QuerySet[Deadline]) -> QuerySet[Deadline]:
    return deadlines.filter(closed_at=None, kind__startswith="reserves.", link__startswith="/reserve-cases/")


@prepared
def _owed_in(actor: Actor, *, link: str) -> QuerySet[Deadline]:
    return about_cases(queries.deadlines(actor)).filter(link=link)


@prepared
def _first_undecided(*, case: int) -> QuerySet[Episode]:
    return undecided(Episode.objects.filter(case=case)).order_by("reserve_type", "first_end")[:1]


def page_context(actor: Actor, case: Case) -> dict[str, object]:
    turns, next_acts = [], []
    for each in _owed_in(actor, link=case.get_absolute_url()):
        is_own = each.organisation == actor.organisation and actor.may(each.right)
        owner = (
            each.organisation.name if each.organisation == case.provider else parties.capacity_of(each.right)
        )
        turns.append(Task.of(each, "You" if is_own else owner))
        kind = each.kind.removeprefix("reserves.")
        next_acts += ACT_OF.get(kind, [kind]) if is_own else []
    is_deciding = actor.may("reserves.decide") and may_decide(actor, case)
    return {
        "stages": _stages(case),
        "turns": turns,
        "next_acts": next_acts,
        "to_review": next(iter(_first_undecided(case=case.pk)), None) if is_deciding else None,
    }
