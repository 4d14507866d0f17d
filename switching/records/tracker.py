"""What a request's own page shows first: how far it has come, and whose turn it is."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime

from core.accounts.actor import Actor
from core.catalogue import Task
from core.market.time import market_date
from switching.models import SwitchRequest
from switching.rules.workflow import State
from switching.workflow import parties
from switching.workflow.holders import holds_of

STAGES = ("Signatures", "Assessment", "Security and meter", "Approval", "Takes effect")
AT_STAGE = {
    State.DRAFT: 0,
    State.FILED: 1,
    State.ASSESSED: 2,
    State.READY: 3,
    State.NEEDS_DATE: 3,
    State.APPROVED: 4,
    State.EFFECTIVE: 5,
}
FILING_STEPS = ("The account", "The terms", "Signatures", "Check and file")


def _tracker(titles: Sequence[str], at: int, notes: Mapping[int, str], tone: str = "busy") -> list[Task]:
    return [
        Task(title, notes.get(place, ""), tone="good" if place < at else tone if place == at else "")
        for place, title in enumerate(titles)
    ]


def filing_steps(at: int) -> list[Task]:
    return _tracker(FILING_STEPS, at, {})


def _short(day: date | datetime) -> str:
    day = market_date(day) if isinstance(day, datetime) else day
    return f"{day.day} {day:%b %Y}"


def stages(request: SwitchRequest) -> list[Task]:
    notes = {
        0: f"Filed {_short(request.filed_at)}" if request.filed_at else "",
        4: _short(request.effective_date),
    }
    if (at := AT_STAGE.get(State(request.stage))) is not None:
        return _tracker(STAGES, at, notes)
    was_approved = request.stage == State.REVERSED or request.hindered_at
    at = 4 if was_approved else bool(request.filed_at) + bool(request.assessed_at)
    return _tracker(STAGES, at, notes | {at: request.stage.capitalize()}, "bad")


def page_context(actor: Actor, request: SwitchRequest) -> dict[str, object]:
    is_drafting = request.status == State.DRAFT and parties.is_supplier(actor, request.supplier)
    return {
        "stages": filing_steps(2) if is_drafting else stages(request),
        "holds": holds_of(actor, [request])[request.pk],
        "is_drafting": is_drafting,
        # Beside the primary ones, the acts that move it on.
        "next_acts": ["upload", "ask-again", "refuse", *["redate"] * (request.stage == State.NEEDS_DATE)],
    }
