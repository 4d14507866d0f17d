"""The page of any report."""

import re
from dataclasses import replace

from django.http import HttpResponseBase, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_safe

from core.administration import queries
from core.catalogue import Action, Report, bulk_acts_on, query_link
from core.catalogue.page import page_of
from core.catalogue.rows import Row
from core.exports.downloads import report_file
from core.forms import Form
from core.web.guard import PortalRequest, may_open

PAGE_ROWS, FILTERS_IN_VIEW = 50, 3


@require_safe
def report_page(request: PortalRequest, report: Report[Row]) -> HttpResponseBase:
    actor, arguments = request.actor, with_initial_values(request, report.arguments_form)
    chosen = arguments.pop("columns", [])
    if arguments.get("format"):
        return report_file(actor, report, arguments)
    form = report.arguments_form(arguments)
    form.fit(actor)
    context: dict[str, object] = {
        "report": report,
        "form": form,
        "arguments": arguments,
        "is_narrowed": any(request.GET.get(name) for name in [*report.lookups, "search", "updated_since"]),
    }
    carried = arguments.copy()
    if form.is_valid():
        # The form stays blank, since a run's number would not suit another period.
        pinned = context["arguments"] = arguments.copy()
        for name, value in report.form.pinned(actor, form.cleaned_data).items():
            pinned[name] = pinned.get(name) or str(value)
        carried["etag"] = report.etag(actor, form.cleaned_data)
        rows, asked = report.select(actor, pinned), arguments.get("page", "")
        number = int(asked) if re.fullmatch(r"[1-9][0-9]{0,8}", asked) else 1
        overview = context["overview"] = (
            report.overview(actor, form.cleaned_data) if report.overview else None
        )
        count = overview.row_count if overview else None
        page = page_of(report, rows, number, PAGE_ROWS, count=count)
        context["page"] = (
            page if page.rows or number == 1 else page_of(report, rows, 1, PAGE_ROWS, count=count)
        )
    context["actions"] = [_carrying(each, carried) for each in report.actions if may_open(actor, each.url)]
    context |= _as_viewed(request, report, form, chosen)
    return render(request, report.template, context, status=200 if form.is_valid() else 400)


def _as_viewed(
    request: PortalRequest, report: Report[Row], form: Form, chosen: list[str]
) -> dict[str, object]:
    """The columns and filters in view, the person's saved views, and what ticked rows can be used for."""
    columns = [column for column in report.columns if column.name in chosen]
    fields = sorted(form, key=lambda field: not field.field.required and field.name != "search")
    few = len(fields) if len(fields) <= FILTERS_IN_VIEW + 1 else FILTERS_IN_VIEW
    return {
        "columns": [replace(column, on_page=True) for column in columns]
        or [each for each in report.columns if each.on_page],
        "chosen_columns": [column.name for column in columns],
        "filters": fields[:few],
        "more_filters": fields[few:],
        "has_more_filters": any(request.GET.get(field.name) for field in fields[few:]),
        "views": queries.saved_views(request.actor).filter(report=report.name),
        "bulk_acts": [act for act in bulk_acts_on(report.name) if request.actor.may(act.right)],
    }


def _carrying(action: Action, arguments: QueryDict) -> Action:
    carried = {name: arguments[name] for name in action.carries if arguments.get(name)}
    return replace(action, url=query_link(action.url, **carried)) if carried else action


def with_initial_values(request: PortalRequest, form_class: type[Form]) -> QueryDict:
    """A page opens on something useful, such as the last billing period, where a program has to ask."""
    arguments, blank = request.GET.copy(), form_class()
    blank.fit(request.actor)
    for field in blank:
        if field.name not in arguments and field.initial is not None:
            arguments[field.name] = str(field.initial)
    return arguments
