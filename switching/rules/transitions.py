"""Every state of a switch request, and the only ways between them (Retail Rules 3.2.2)."""

from enum import StrEnum

from core.market.refusals import Refusal


class State(StrEnum):
    DRAFT = "draft"
    # With the CRB for assessment.
    FILED = "filed"
    # Assessed, and waiting for shortcomings to be cleared.
    ASSESSED = "assessed"
    # Security and metering are confirmed.
    READY = "ready"
    NEEDS_DATE = "needs a date"
    APPROVED = "approved"
    EFFECTIVE = "effective"
    WITHDRAWN = "withdrawn"
    LAPSED = "not processed"
    DISAPPROVED = "disapproved"
    CANCELLED = "cancelled"
    REVERSED = "reversed"


class Event(StrEnum):
    FILE = "filed"
    ASSESS = "assessed"
    CLEAR = "cleared for approval"
    REOPEN = "reopened"
    MISS_DATE = "overtaken by its date"
    REDATE = "given a new date"
    APPROVE = "approved"
    TAKE_EFFECT = "put into effect"
    WITHDRAW = "withdrawn"
    LAPSE = "closed unprocessed"
    DISAPPROVE = "disapproved"
    CANCEL = "cancelled"
    REVERSE = "reversed"


IN_PROGRESS = frozenset({State.FILED, State.ASSESSED, State.READY})
UNDECIDED = IN_PROGRESS | {State.NEEDS_DATE}
# A facility has at most one request in these states.
OPEN = UNDECIDED | {State.APPROVED}

TRANSITIONS: dict[Event, tuple[frozenset[State], State]] = {
    Event.FILE: (frozenset({State.DRAFT}), State.FILED),
    Event.ASSESS: (frozenset({State.FILED}), State.ASSESSED),
    Event.CLEAR: (frozenset({State.ASSESSED}), State.READY),
    Event.REOPEN: (frozenset({State.READY}), State.ASSESSED),
    Event.MISS_DATE: (IN_PROGRESS, State.NEEDS_DATE),
    Event.REDATE: (UNDECIDED, State.FILED),
    Event.APPROVE: (frozenset({State.READY}), State.APPROVED),
    Event.TAKE_EFFECT: (frozenset({State.APPROVED}), State.EFFECTIVE),
    Event.WITHDRAW: (OPEN | {State.DRAFT}, State.WITHDRAWN),
    Event.LAPSE: (UNDECIDED, State.LAPSED),
    Event.DISAPPROVE: (UNDECIDED, State.DISAPPROVED),
    Event.CANCEL: (OPEN | {State.DRAFT}, State.CANCELLED),
    Event.REVERSE: (frozenset({State.EFFECTIVE}), State.REVERSED),
}


class OutOfTurn(Refusal):
    """The case's state does not allow the step."""


def allows(state: str, event: Event) -> bool:
    return state in TRANSITIONS[event][0]


def after(state: str, event: Event) -> State:
    if not allows(state, event):
        raise OutOfTurn(
            f"The request cannot be {event}: its status is “{state}”.", clause="Retail Rules 3.2.2"
        )
    return TRANSITIONS[event][1]
