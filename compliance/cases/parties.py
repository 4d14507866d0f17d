"""Reaching the manual's parties: their deadlines, and word of what has happened."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

from django.db.models import Model

from compliance.rules.terms import cite
from core import notices
from core.market.roles import Role
from core.market.time import DAY, market_date, trading_day
from core.models import Notice, Organisation
from core.notices import deadlines
from core.notices.deadlines import Due
from core.storage.request_cache import once_a_request
from core.storage.rulebook import Rulebook

# A provider, or whoever holds a role.
Party = Organisation | Role

RIGHT_OF = {
    Role.ASP: "reserves.provide",
    Role.MO: "reserves.operate-market",
    Role.SO: "reserves.operate-system",
    Role.ECO: "reserves.enforce",
    Role.PRES: "reserves.sign",
    Role.FIN: "reserves.bill",
    Role.COMMITTEE: "reserves.hear-appeals",
    **dict.fromkeys((Role.BOARD, Role.ERC, Role.DOE), "reserves.oversee"),
}
NAME_OF = {
    **{role: str(role.label) for role in RIGHT_OF},
    Role.MO: "Market Operator",
    Role.GOV: "WESM Governance Arm",
    Role.PRES: "President of the WESM Governance Arm",
    Role.FIN: "Finance unit of the WESM Governance Arm",
}


_holders_of = once_a_request(notices.holders_of)


def name_of(party: Party) -> str:
    return party.name if isinstance(party, Organisation) else NAME_OF[party]


def _reach(party: Party) -> tuple[list[Organisation], str]:
    if isinstance(party, Organisation):
        return [party], RIGHT_OF[Role.ASP]
    return _holders_of(party), RIGHT_OF[party]


def due_after(limit: str, start: date) -> Due:
    """By the parameter `reserves.<limit>`, in its own kind of day."""
    key = f"reserves.{limit}"
    rulebook = Rulebook.load()
    rules = rulebook.on(start)
    if rules.parameters[key].unit == "business days" and rules.choice("calendar.business_day") == "working":
        return Due.in_working_days(rules.count(key), start, rulebook.calendar)
    return Due.on(start + DAY * rules.count(key))


def due_from_now(limit: str, now: datetime) -> Due:
    return due_after(limit, market_date(now))


def last_day(due: Due) -> date:
    return trading_day(due.at)


def last_day_in_force(subject: Model, kind: str, as_first_set: date) -> date:
    """A change of the calendar moves a deadline, but not the date that its subject keeps."""
    deadline = deadlines.of(subject, f"reserves.{kind}").last()
    return deadline.last_date if deadline else as_first_set


def owe(
    party: Party,
    kind: str,
    subject: Model,
    *,
    task: str,
    clause: str,
    due: Due,
    now: datetime,
    link: str = "",
) -> None:
    """Start a deadline, unless it is running already."""
    if deadlines.of(subject, f"reserves.{kind}").open().exists():
        return
    organisations, right = _reach(party)
    for organisation in organisations:
        deadlines.start(
            kind=f"reserves.{kind}",
            subject=subject,
            organisation=organisation,
            right=right,
            task=task,
            clause=cite(clause),
            due=due,
            now=now,
            overseer=Role.ECO,
            link=link,
        )


def done(subject: Model, *kinds: str, now: datetime) -> None:
    deadlines.meet(subject, *(f"reserves.{kind}" for kind in kinds), now=now)


def release(subject: Model, *kinds: str, now: datetime) -> None:
    """With no kind, from all that is owed about the subject."""
    deadlines.drop(subject, *(f"reserves.{kind}" for kind in kinds), now=now)


def tell(to: Iterable[Party], kind: str, subject: Model, **details: Any) -> list[Notice]:
    """Takes the rest of the arguments of `core.notices.drafts`."""
    # Roles that share a right get one notice where one organisation holds them both.
    by_right: dict[str, list[Organisation]] = defaultdict(list)
    for party in to:
        organisations, right = _reach(party)
        by_right[right] += organisations
    kind = f"reserves.{kind}"
    drafts = []
    for right, organisations in by_right.items():
        drafts += notices.drafts(to=organisations, right=right, kind=kind, subject=subject, **details)
    return notices.issue(drafts)


def capacity_of(right: str) -> str:
    """The role in which a notice was received, where its right tells."""
    roles = [role for role, own in RIGHT_OF.items() if own == right]
    return NAME_OF[roles[0]] if len(roles) == 1 else ""
