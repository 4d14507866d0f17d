"""Starts the steps of `compliance.rules.workflow` as deadlines."""

from datetime import datetime

from django.db.models import Model

from compliance.cases import parties
from compliance.cases.refusals import recorded
from compliance.models import Case, Certificate, Derating, Measure, Month, OfferNotice, Outage, Penalty
from compliance.rules.terms import RCS, ROCC
from compliance.rules.workflow import DUTIES
from core.market.roles import Role
from core.market.time import BillingPeriod, start_of
from core.market.workflow import OnTimetable, Step, Within
from core.notices.deadlines import Due
from core.storage.rulebook import Rulebook

# The page on which each monthly report is sent.
PAGES = {
    "monthly-rocc": f"consolidate/?rule={ROCC}&",
    "monthly-rcs": f"consolidate/?rule={RCS}&",
    "monthly-adjustments": "report-adjustments/?",
}


def timetable_due(case: Case, item: str) -> Due:
    return Due.on_timetable(case.billing_period, item, Rulebook.load())


def due_of(step: Step, subject: Model, since: datetime) -> Due:
    if isinstance(step.limit, Within):
        return parties.due_from_now(step.limit.parameter.removeprefix("reserves."), since)
    if isinstance(step.limit, OnTimetable) and isinstance(subject, Case):
        return timetable_due(subject, step.limit.item)
    raise TypeError(f"The operation must work out when {step.name} is due.")


def _owner(step: Step, subject: Model) -> parties.Party:
    if step.owner != Role.ASP:
        return Role(step.owner)
    match subject:
        case Case() | Penalty() | Measure():
            return subject.provider
        case OfferNotice():
            return subject.case.provider
        case Certificate() | Outage() | Derating():
            return recorded(subject.resource.provider)
    raise TypeError(f"{subject} has no provider.")


def start(step: Step, subject: Model, now: datetime, *, due: Due | None = None, link: str = "") -> Due:
    """Its time runs from now, unless `due` is given. A deadline that is running already is left as it is."""
    due = due or due_of(step, subject, now)
    kind = step.kind
    owner = _owner(step, subject)
    parties.owe(owner, kind, subject, task=step.task, clause=step.clause, due=due, now=now, link=link)
    return due


def ask_for_reports(month: Month, now: datetime) -> None:
    period = BillingPeriod.parse(month.period)
    since = start_of(Rulebook.load().timetable(period)["rcs_report_due"].date)
    # The three reports share one limit.
    due = due_of(DUTIES["monthly-rocc"], month, since)
    for name, page in PAGES.items():
        start(DUTIES[name], month, now, due=due, link=f"/reserve-notices/{page}period={period}")
