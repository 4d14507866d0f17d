"""The page of any desk, and the page of all reports."""

from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from core import catalogue
from core.catalogue import Desk
from core.market.refusals import BadInput
from core.web.guard import PortalRequest, may_open, needs
from core.web.refusals import show_on
from core.web.reports import with_initial_values


@require_safe
def desk_page(request: PortalRequest, desk: Desk) -> HttpResponse:
    arguments = with_initial_values(request, desk.form)
    is_blank = not request.GET and not desk.form(arguments).is_valid()
    form = desk.form() if is_blank else desk.form(arguments)
    form.fit(request.actor)
    context = {"title": desk.title, "form": form, "arguments": arguments}
    if form.is_valid():
        try:
            context |= desk.context(request.actor, form.cleaned_data)
        except BadInput as refusal:
            show_on(form, refusal)
    return render(request, desk.template, context, status=400 if form.errors else 200)


@needs("account.use")
@require_safe
def all_reports_page(request: PortalRequest) -> HttpResponse:
    groups, reports = [], catalogue.reports()
    for menu in sorted(catalogue.menus().values(), key=lambda menu: menu.position):
        links = [
            (url, label, report.description if (report := reports.get(url.strip("/"))) else "")
            for url, label in menu.links.items()
            if may_open(request.actor, url)
        ]
        groups += [(menu.name, links)] if links else []
    return render(request, "core/reports.html", {"title": "All reports", "groups": groups})
