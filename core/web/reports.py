"""The page of any report."""

import re
from dataclasses import replace

from django.http import HttpResponseBase, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_safe

from core.catalogue import Action, Report, query_link
from core.catalogue.page import page_of
from core.catalogue.rows import Row
from core.exports.downloads import report_file
from core.web.guard import PortalRequest, may_open

PAGE_ROWS = 50


@require_safe
def report_page(request: PortalRequest, report: Report[Row]) -> HttpResponseBase:
    actor, arguments = request.actor, _with_initial_values(request, report)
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
    return render(request, "core/report.html", context, status=200 if form.is_valid() else 400)


def _carrying(action: Action, arguments: QueryDict) -> Action:
    carried = {name: arguments[name] for name in action.carries if arguments.get(name)}
    return replace(action, url=query_link(action.url, **carried)) if carried else action


def _with_initial_values(request: PortalRequest, report: Report[Row]) -> QueryDict:
    """A page opens on something useful, such as the last billing period, where a program has to ask."""
    arguments, blank = request.GET.copy(), report.arguments_form()
    blank.fit(request.actor)
    for field in blank:
        if field.name not in arguments and field.initial is not None:
            arguments[field.name] = str(field.initial)
    return arguments
