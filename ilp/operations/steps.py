"""Starts a statement's deadlines as the workflow's table has them."""

from datetime import date, datetime

from core.market.time import market_date
from core.market.workflow import Within
from core.notices.deadlines import Due
from core.storage.rulebook import Rulebook
from ilp.models import Statement
from ilp.programme.messages import owe
from ilp.programme.parties import Party
from ilp.rules.workflow import STATEMENT


def days_allowed(name: str, rulebook: Rulebook, day: date) -> int:
    limit = STATEMENT[name].limit
    if not isinstance(limit, Within):
        raise LookupError(f"{name} is not limited by a parameter.")
    return rulebook.on(day).count(limit.parameter)


def start_step(statement: Statement, name: str, due: Due, now: datetime) -> None:
    step = STATEMENT[name]
    owe(statement.agreement, Party(step.owner), step.kind, statement, step.task, step.clause, due, now)


def start_in_working_days(statement: Statement, name: str, rulebook: Rulebook, now: datetime) -> None:
    today = market_date(now)
    due = Due.in_working_days(days_allowed(name, rulebook, today), today, rulebook.calendar)
    start_step(statement, name, due, now)
