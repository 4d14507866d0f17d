"""Each role's home page: its queue, most urgent first, and how things stand."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date

from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from compliance.reports.overviews import home_overview
from core import catalogue
from core.accounts.actor import Actor
from core.administration import queries
from core.catalogue import Action, Task, query_link
from core.catalogue.naming import namer
from core.catalogue.overview import Overview
from core.catalogue.plain_names import CODE, participant_names, plainly
from core.forms import last_ended_period, today
from core.market.roles import Role
from core.market.time import BillingPeriod
from core.market.timetable import TimetableItem
from core.models import Deadline
from core.storage.rulebook import Rulebook
from core.web.guard import PortalRequest, may_open, needs
from settlement import queries as settlement
from settlement.reports.overviews import total_overview

DUE_SHOWN, DATES_SHOWN = 10, 4
# More deadlines than this of one kind are one line.
MOST_APART = 2
# They say nothing by themselves, on a button.
WEAK_VERBS = ("Ask", "Carry", "For", "Give", "Have", "Make", "Put", "Say", "Take", "Tell")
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


def _as_task(deadline: Deadline, note: str, url: str) -> Task:
    is_late = deadline.status_at(timezone.now()) == "overdue"
    # A deadline's task is an order, so it begins with its verb.
    verb = deadline.task.split()[0].rstrip(",")
    verb = "Open" if verb in WEAK_VERBS else verb
    status, tone = ("Overdue", "bad") if is_late else ("", "")
    return Task(deadline.task, note, url, verb, deadline.last_date, status, tone)


def _deadlines(actor: Actor) -> list[Task]:
    owed = queries.due_from(actor).open().select_related(None)
    counts, wordings = Counter[str](), defaultdict(list)
    for kind, task, count in owed.order_by().values_list("kind", "task").annotate(Count("id")):
        counts[kind] += count
        wordings[kind].append(task)
    many = [kind for kind, count in counts.items() if count > MOST_APART]
    apart = list(owed.exclude(kind__in=many)[:DUE_SHOWN]) if len(many) < len(counts) else []
    named = namer(actor, [deadline.link for deadline in apart], plainly)
    participant_names({code for deadline in apart for code in CODE.findall(deadline.about)})
    tasks = [_as_task(each, named(each.about, each.link), each.link) for each in apart]
    pages = {kind: url for duty in catalogue.duties().values() for kind, url in duty.gathers.items()}
    for first in owed.filter(kind__in=many).order_by("kind", "due_at").distinct("kind") if many else ():
        words = [word for word in first.task.split() if all(word in task for task in wordings[first.kind])]
        url = pages.get(first.kind) or query_link("/deadlines/", own="yes", search=" ".join(words))
        task = _as_task(first, f"{counts[first.kind]:,} are waiting", url)
        tasks.append(replace(task, title=task.title.partition(":")[0]))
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
