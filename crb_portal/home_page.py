"""Each role's home page: what to do next, and how things stand."""

from dataclasses import replace

from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from compliance.reports.overviews import home_overview
from core.accounts.actor import Actor
from core.administration import queries
from core.administration.reports.inbox import DEADLINES, NOTICES
from core.administration.reports.jobs import JOBS
from core.catalogue import Action
from core.catalogue.overview import Figure, Overview
from core.forms import last_ended_period, today
from core.market.roles import Role
from core.storage.rulebook import Rulebook
from core.web.guard import PortalRequest, may_open, needs
from metering import queries as metering
from metering.reports.board import day_figures
from settlement import queries as settlement
from settlement.reports.overviews import run_overview

DUE_SHOWN = 8
SHORTCUTS = [
    Action("Start a switch", "/switches/new/"),
    Action("Approve meter data", "/run/approve/"),
    Action("Settle a period", "/run/settle/"),
    Action("Upload readings", "/imports/meter-data/"),
    Action("Upload the customer form", "/imports/customers/"),
]


def _metering(actor: Actor) -> Overview:
    if not actor.may("completeness.view") or not metering.meters(actor).exists():
        return Overview()
    count = metering.trouble_reports(actor).filter(resolved_at=None).count()
    trouble = Figure(
        "Open trouble reports", f"{count:,}", "", "warn" if count else "", "/trouble-reports/?status=open"
    )
    return Overview(figures=[*day_figures(actor, last_ended_period()), trouble])


def _quantities(actor: Actor) -> Overview:
    run = settlement.latest_run(actor)
    overview = run_overview(actor, run)
    if run is None or not overview.figures:
        return overview
    energy = replace(
        overview.figures[0], label=f"Settled for {run.billing_period.title}", url="/gesq-totals/"
    )
    return replace(overview, figures=[energy, *overview.figures[1:]])


@needs("account.use")
@require_safe
def home_page(request: PortalRequest) -> HttpResponse:
    actor, period, rulebook = request.actor, last_ended_period(), Rulebook.load()
    dates = [
        (item, each)
        for each in (period.shifted(-1), period, period.shifted(1))
        for item in rulebook.timetable(each).values()
        if item.date >= today() and item.item != "period_start"
    ]
    owed = queries.due_from(actor).open().select_related(None)
    due = list(owed[:DUE_SHOWN])
    context = {
        "today": today(),
        "roles": [role.label for role in Role if actor.holds(role)],
        "due": due,
        "due_count": owed.count() if len(due) == DUE_SHOWN else len(due),
        "due_columns": [column for column in DEADLINES.columns if column.name != "participant"],
        "notices": queries.inbox(actor).select_related(None).filter(acknowledged_at=None)[:5],
        "notice_columns": [column for column in NOTICES.columns if column.name in ("title", "issued_at")],
        "shortcuts": [action for action in SHORTCUTS if may_open(actor, action.url)],
        "overviews": [_metering(actor), _quantities(actor), home_overview(actor)],
        "dates": sorted(dates, key=lambda row: row[0].date)[:5],
        "jobs": queries.jobs(actor).select_related(None)[:5],
        "job_columns": [
            column for column in JOBS.columns if column.name in ("title", "status", "created_at")
        ],
    }
    return render(request, "crb_portal/home.html", context)
