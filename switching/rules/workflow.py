"""A switch request: its states, who owes what in each, and the only ways between them (Retail Rules 3.2.2)."""

from enum import StrEnum

from core.market.refusals import Refusal
from core.market.workflow import By, Step, Within, Workflow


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


class Owner(StrEnum):
    CRB = "CRB"
    SUPPLIER = "new supplier"
    CUSTOMER = "customer"
    SUPPLIER_OR_CUSTOMER = "new supplier or customer"
    PAYER = "new supplier, or the customer as a Direct WESM Member"
    INCUMBENT = "incumbent supplier, or else the utility"
    UTILITY = "utility"
    RMSP = "metering provider"


SIGNERS = {
    "contract": (Owner.CUSTOMER, "supply contract and its term"),
    "wheeling": (Owner.UTILITY, "wheeling agreement"),
    "metering": (Owner.RMSP, "metering agreement"),
    "balance": (Owner.INCUMBENT, "no outstanding balance"),
}

# Each step is: its name, who owes it, the task, the limit in working days, and the clause.
# Steps whose names agree before the "/" share one kind of deadline.
# fmt: off
SWITCH = Workflow(
    "Switch request",
    stages={
        State.DRAFT: [
            Step(f"switch.signature/{kind}", signer, f"Sign or refuse: {what}",
                 Within("switch.signature"), "Retail Rules 3.2.2.1")
            for kind, (signer, what) in SIGNERS.items()
        ],
        State.FILED: [
            Step("switch.assessment", Owner.CRB, "Assess the request",
                 Within("switch.assessment"), "Retail Rules 3.2.2.1"),
            Step("switch.information_request", Owner.CRB, "Ask the utility for what is lacking",
                 Within("switch.information_request"), "Retail Rules 3.2.2.5"),
        ],
        State.ASSESSED: [
            Step("switch.rectify", Owner.SUPPLIER_OR_CUSTOMER, "Rectify the shortcoming",
                 Within("switch.rectification"), "Retail Rules 3.2.2.1"),
            Step("switch.security", Owner.PAYER, "Post the additional security",
                 Within("switch.rectification"), "Retail Rules 3.2.2.2 and 3.2.2.3"),
            Step("utility.information", Owner.UTILITY, "Complete the customer's form",
                 Within("switch.information"), "Retail Rules 3.2.2.5"),
            Step("utility.metering", Owner.RMSP, "Register a compliant meter",
                 Within("switch.metering"), "Retail Rules 3.2.2.6"),
            Step("switch.review", Owner.CRB, "Check the rectification",
                 Within("switch.review"), "Retail Rules 3.2.2.4"),
            Step("switch.review/security", Owner.CRB, "Confirm the security",
                 Within("switch.review"), "Retail Rules 3.2.2.4"),
            # From the last day of the shortcoming that was not answered.
            Step("switch.lapse_notice", Owner.CRB, "Say that it will not be processed",
                 Within("switch.lapse_notice"), "Retail Rules 3.2.2.4(e)"),
        ],
        State.READY: [
            Step("switch.approval", Owner.CRB, "Approve the switch",
                 Within("switch.approval"), "Retail Rules 3.2.2.2(b) and 3.2.2.3(b)"),
        ],
        # Only if its date comes before approval.
        State.NEEDS_DATE: [
            Step("switch.new_date", Owner.SUPPLIER, "Give a new effective date",
                 Within("switch.new_date"), "Retail Rules 3.2.2.6"),
        ],
        State.APPROVED: [
            Step("switch.withdrawal", Owner.CUSTOMER, "Answer the request to withdraw",
                 By("the day before the switch takes effect"), "Retail Rules 3.2.2"),
        ],
        State.EFFECTIVE: [],
    },
    exits=(State.WITHDRAWN, State.LAPSED, State.DISAPPROVED, State.CANCELLED, State.REVERSED),
)
# fmt: on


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
    STOP = "stopped"
    RESTORE = "restored"
    RESTORE_EFFECT = "restored to effect"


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
    # An approved switch whose party or facility is unfit on its date, and the way back if that changes.
    Event.STOP: (frozenset({State.APPROVED, State.EFFECTIVE}), State.CANCELLED),
    Event.RESTORE: (frozenset({State.CANCELLED}), State.APPROVED),
    Event.RESTORE_EFFECT: (frozenset({State.CANCELLED}), State.EFFECTIVE),
}


class OutOfTurn(Refusal):
    """The case's state does not allow the step."""


def allows(state: str, event: Event) -> bool:
    return state in TRANSITIONS[event][0]


def after(state: str, event: Event) -> State:
    if not allows(state, event):
        said = f"The request cannot be {event}: its status is “{state}”."
        raise OutOfTurn(said, clause="Retail Rules 3.2.2")
    return TRANSITIONS[event][1]
