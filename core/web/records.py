"""The page of any record, and of any act."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_safe

from core import catalogue
from core.accounts.actor import Actor
from core.administration import queries
from core.catalogue import Act, Download, Record, query_link
from core.catalogue.record import Subject
from core.exports.downloads import made_file, opened_file, stored_file
from core.exports.first_page import first_page
from core.market.outcome import Outcome
from core.models import Note
from core.registers.amending_act import AmendingAct
from core.storage.prepared import prepared
from core.web.guard import PortalRequest, may_open
from core.web.submissions import form_page

NEVER_NOTED = ("notes", "views", "tokens", "people", "webhooks")


@prepared
def _notes(actor: Actor, *, page: str) -> QuerySet[Note]:
    return queries.notes(actor).filter(page=page)


def parts_of(actor: Actor, record: Record[Subject], row: Subject) -> dict[str, object]:
    sections: list[dict[str, Any]] = []
    tables = {}
    for section in record.sections_for(actor, row):
        rows, has_more = section.first_rows(actor, row)
        tables[section.name] = rows
        more = section.more(row) if section.more else ""
        sections.append({"section": section, "rows": rows, "has_more": has_more, "more": more})
    acts = [act for act in catalogue.acts_on(record) if act.is_offered(actor, row)]
    etag = record.etag(actor, row, tables) if acts else ""
    return {
        "record": record,
        "row": row,
        "title": record.title(row),
        "parent": catalogue.reports().get(record.name),
        "facts": record.facts_for(actor, row),
        "sections": sections,
        "tables": {part["section"].name: part for part in sections},
        "files": record.files_for(actor, row),
        "overview": record.overview(actor, row) if record.overview else None,
        "links": [
            link for link in (record.links(actor, row) if record.links else ()) if may_open(actor, link.url)
        ],
        "downloads": [download for download in record.downloads if download.shown(actor, row)],
        "acts": [(act, query_link(act.url(row), etag=etag)) for act in acts],
    }


@require_safe
def record_page(request: PortalRequest, record: Record[Subject], pk: int) -> HttpResponse:
    row = record.find(request.actor, pk)
    own = record.context(request.actor, row) if record.context else {}
    notes = None if record.name in NEVER_NOTED else _notes(request.actor, page=request.path)
    return render(request, record.template, {**parts_of(request.actor, record, row), **own, "notes": notes})


@require_safe
def file_page(request: PortalRequest, record: Record[Subject], pk: int, file: int) -> HttpResponseBase:
    if request.GET.get("as") == "picture":
        return HttpResponse(
            first_page(opened_file(request.actor, record, pk, file)), content_type="image/png"
        )
    return stored_file(request.actor, record, pk, file)


@require_safe
def download_page(
    request: PortalRequest, record: Record[Subject], pk: int, download: Download[Subject]
) -> HttpResponseBase:
    return made_file(request.actor, record, pk, download)


@require_http_methods(["GET", "HEAD", "POST"])
def act_page(request: PortalRequest, act: Act[Subject], pk: int | None = None) -> HttpResponse:
    actor = request.actor
    row = act.find(actor, pk)
    is_sent = request.method == "POST"
    form = act.form(request.POST, request.FILES) if is_sent else act.form(initial=request.GET.dict())
    form.fit(actor, row)
    context: dict[str, object] = {
        "title": act.label,
        "description": act.description,
        "button": "Continue" if act.is_binding and form.fields else act.label,
        "tone": act.tone,
        "row": row,
        "facts": [group for group in act.shows if row and group.shown(actor, row)],
        "back": act.back(row),
        "back_label": act.record.title(row) if act.record and row else "Back",
    }

    context |= act.context(actor, row, form) if act.context else {}

    def carry_out() -> Outcome:
        return act.carry_out(actor=actor, row=row, values=form.cleaned_data, now=timezone.now())

    def etag() -> str:
        if row:
            return act.etag(actor, pk, {})
        return act.etag(actor, None, form.cleaned_data) if form.is_valid() else ""

    def at_stake() -> str:
        return act.at_stake(actor, form.cleaned_data) if act.at_stake else ""

    is_live = bool(act.record and act.record.is_live)
    return form_page(
        request,
        form,
        carry_out,
        context,
        is_binding=act.is_binding,
        amends=isinstance(act, AmendingAct),
        etag=etag if act.has_etag and (act.is_binding or not is_live) else None,
        at_stake=at_stake,
        template=act.template,
    )
