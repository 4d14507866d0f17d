"""Each role's home page: its queue, most urgent first, and how things stand."""

from datetime import date
from typing import Any

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from compliance.reports.overviews import home_overview
from core import catalogue
from core.accounts.actor import Actor
from core.administration import queries
from core.catalogue import Action, Task, query_link
from core.catalogue.naming import namer
from core.catalogue.overview import Overview
from core.catalogue.record import rows_by_id
from core.forms import last_ended_period, today
from core.market.roles import Role
from core.market.time import BillingPeriod
from core.market.timetable import TimetableItem
from core.models import Deadline
from core.storage.prepared import prepared
from core.storage.rulebook import Rulebook
from core.web.guard import PortalRequest, may_open, needs
from settlement import queries as settlement
from settlement.reports.overviews import total_overview

DUE_SHOWN, DATES_SHOWN = 10, 4
# More deadlines than this of one kind are one line.
MOST_APART = 2
SHORTCUTS = [
    Action("Close the month", "/month/"),
    Action("Decide switches", "/switches/queue/"),
    Action("Send customer forms", "/imports/customers/"),
    Action("Upload readings", "/imports/meter-data/"),
    Action("Start a switch", "/switches/start/"),
]
# The timetable's items, by the right of those whom they concern.
CALENDARS = {
    "statements.view": ("period_end", "preliminary_statement", "final_statement"),
    "meter-data.upload": ("period_end", "meter_correction_cutoff"),
    "reserves.view": (
        "rcs_reconciliation_due",
        "reassessment_due",
        "rocc_assessment_due",
        "rcs_assessment_due",
        "rcs_report_due",
    ),
}


def _quantities(actor: Actor) -> Overview:
    """Those who read meters or close the month have pages of their own for how it stands."""
    if actor.is_staff or actor.holds(Role.DU):
        return Overview()
    run = settlement.latest_run(actor)
    return total_overview(actor, run) if run else Overview()


def _owed(actor: Actor) -> QuerySet[Deadline]:
    return queries.due_from(actor).open().select_related(None)


@prepared
def _by_kind(actor: Actor) -> QuerySet[Deadline, Any]:
    """Each kind with its ids, the most urgent first, and its wordings."""
    ids, wordings = ArrayAgg("id", order_by=("due_at", "id")), ArrayAgg("task", distinct=True)
    return _owed(actor).order_by("kind").values_list("kind").annotate(ids=ids, wordings=wordings)


def _deadlines(actor: Actor) -> list[Task]:
    kinds = {kind: (ids, wordings) for kind, ids, wordings in _by_kind(actor)}
    many = {kind for kind, (ids, _) in kinds.items() if len(ids) > MOST_APART}
    shown = [pk for kind, (ids, _) in kinds.items() for pk in (ids[:1] if kind in many else ids)]
    rows = sorted(rows_by_id(_owed, actor, ids=shown) if shown else (), key=lambda row: (row.due_at, row.pk))
    apart = [row for row in rows if row.kind not in many][:DUE_SHOWN]
    named = namer(actor, [(each.about, each.link) for each in apart], has_codes=True)
    tasks = [Task.of(each, named(each.about, each.link), each.link) for each in apart]
    pages = {kind: url for duty in catalogue.duties().values() for kind, url in duty.gathers.items()}
    for first in (row for row in rows if row.kind in many):
        ids, wordings = kinds[first.kind]
        words = [word for word in first.task.split() if all(word in task for task in wordings)]
        url = pages.get(first.kind) or query_link("/deadlines/", own="yes", search=" ".join(words))
        tasks.append(Task.of(first, f"{len(ids):,} are waiting", url, title=first.task.partition(":")[0]))
    return tasks


def _queue(actor: Actor) -> list[Task]:
    duties = [duty for duty in catalogue.duties().values() if actor.may(duty.right) and not duty.heading]
    tasks = _deadlines(actor) + [task for duty in duties for task in duty.tasks(actor)]
    # A warning with no day, such as a grid alert, is for now.
    return sorted(
        tasks,
        key=lambda task: (
            task.tone != "bad",
            task.due or (date.min if task.tone in ("bad", "warn") else date.max),
        ),
    )


def _task_lists(actor: Actor) -> dict[str, list[Task]]:
    duties = [duty for duty in catalogue.duties().values() if actor.may(duty.right) and duty.heading]
    return {duty.heading: tasks for duty in duties if (tasks := list(duty.tasks(actor)))}


def _dates(actor: Actor) -> list[tuple[TimetableItem, BillingPeriod]]:
    own = {item for right, items in CALENDARS.items() if actor.may(right) for item in items}
    if not own:
        return []
    period, rulebook = last_ended_period(), Rulebook.load()
    dates = [
        (item, each)
        for each in (period.shifted(-1), period, period.shifted(1))
        for item in rulebook.timetable(each).values()
        if item.date >= today() and item.item in own
    ]
    return sorted(dates, key=lambda row: row[0].date)[:DATES_SHOWN]


@needs("account.use")
@require_safe
def home_page(request: PortalRequest) -> HttpResponse:
    actor = request.actor
    queue = _queue(actor)
    context = {
        "today": today(),
        "roles": [role.label for role in Role if actor.holds(role) and role.label != actor.organisation.name],
        "queue": queue[:DUE_SHOWN],
        "task_lists": _task_lists(actor),
        "more": len(queue) > DUE_SHOWN,
        "shortcuts": [action for action in SHORTCUTS if may_open(actor, action.url)][:2],
        "overviews": [_quantities(actor), home_overview(actor)],
        "dates": _dates(actor),
    }
    return render(request, "crb_portal/home.html", context)
