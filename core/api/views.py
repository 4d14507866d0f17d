"""What each kind of API route does."""

from collections.abc import Callable
from dataclasses import asdict, replace

from django.db import transaction
from django.http import HttpResponseBase
from django.utils import timezone
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from core import catalogue
from core.accounts.actor import Actor
from core.administration import queries
from core.administration.reports.amendments import OUTCOME_EFFECT
from core.api.parsing import arguments_of, as_typed
from core.catalogue import Act, Download, ImportKind, JobKind, Record, Report
from core.catalogue.page import page_of
from core.catalogue.record import Subject
from core.catalogue.rows import Row
from core.exports.downloads import FORMATS, made_file, report_file, stored_file
from core.exports.json_rows import json_row
from core.forms import ChoiceField, CountField, Flag, Form, TextField, cleaned, refuse_unknown
from core.jobs.operations import start_import, start_job
from core.market.outcome import Outcome
from core.market.refusals import BadInput, Finding
from core.models import Job
from core.notices.feed import as_event, place_new_notices
from core.registers.entry_file import MOST_ROWS
from core.registers.entry_kind import EntryKind

PREFIX = "/api/v1"
USUAL_PAGE_SIZE = 100


class Listing(Form):
    page = CountField(required=False, max_value=10**9)
    page_size = CountField(required=False, max_value=10_000, help_text=f"By default, {USUAL_PAGE_SIZE}.")
    sort = TextField(required=False, help_text="A column's name, after a minus sign for descending order.")
    format = ChoiceField({name: name for name in FORMATS}, required=False, help_text="All rows, as a file.")


class Previewing(Form):
    preview = Flag(help_text="Answer with the effect, but store nothing.")


def whoami(request: Request, actor: Actor) -> Response:
    return Response(
        {"name": actor.name, "participant": actor.organisation.code, "roles": sorted(actor.roles)}
    )


def report_rows(request: Request, actor: Actor, report: Report[Row]) -> HttpResponseBase:
    arguments = request.query_params
    refuse_unknown(arguments, [*report.arguments_form.base_fields, *Listing.base_fields])
    listing = cleaned(Listing, arguments)
    if listing["format"]:
        return report_file(actor, report, arguments)
    size = listing["page_size"] or USUAL_PAGE_SIZE
    page = page_of(report, report.select(actor, arguments), listing["page"] or 1, size)
    following = replace_query_param(request.build_absolute_uri(), "page", page.number + 1)
    results = [json_row(report.columns, row) for row in page.rows]
    return Response({"count": page.count, "next": following if page.has_next else None, "results": results})


def record_body(actor: Actor, record: Record[Subject], row: Subject) -> dict[str, object]:
    columns = [column for group in record.facts_for(actor, row) for column in group.columns]
    body: dict[str, object] = {"id": row.pk, "url": PREFIX + record.url(row)}
    body |= json_row([record.status, *columns] if record.status else columns, row)
    cut_short = []
    for section in record.sections_for(actor, row):
        rows, has_more = section.first_rows(actor, row)
        body[section.name] = [json_row(section.columns, each) for each in rows]
        if has_more:
            cut_short.append(section.name)
    files = {f"files/{file.pk}": file.name for file in record.files_for(actor, row)}
    files |= {made.name: made.file_name(row) for made in record.downloads if made.shown(actor, row)}
    return body | {
        "cut_short": cut_short,
        "files": [{"name": name, "url": f"{body['url']}{route}/"} for route, name in files.items()],
        "acts": [act.name for act in catalogue.acts_on(record) if act.is_offered(actor, row)],
    }


def record_detail(request: Request, actor: Actor, record: Record[Subject], pk: int) -> Response:
    return Response(record_body(actor, record, record.find(actor, pk)))


def record_file(
    request: Request, actor: Actor, record: Record[Subject], pk: int, file: int
) -> HttpResponseBase:
    return stored_file(actor, record, pk, file)


def record_download(
    request: Request, actor: Actor, record: Record[Subject], pk: int, download: Download[Subject]
) -> HttpResponseBase:
    return made_file(actor, record, pk, download)


class FeedArguments(Form):
    after = CountField(required=False, min_value=0, help_text="The `cursor` of your last answer.")
    limit = CountField(required=False, max_value=1000, help_text=f"By default, {USUAL_PAGE_SIZE}.")


def events(request: Request, actor: Actor) -> Response:
    refuse_unknown(request.query_params, FeedArguments.base_fields)
    given = cleaned(FeedArguments, request.query_params)
    place_new_notices()
    after = given["after"] or 0
    rows = list(
        queries.inbox(actor)
        .filter(position__gt=after)
        .order_by("position")[: given["limit"] or USUAL_PAGE_SIZE]
    )
    return Response(
        {"cursor": rows[-1].position if rows else after, "events": [as_event(row) for row in rows]}
    )


def _outcome(request: Request, operation: Callable[[], Outcome]) -> Response:
    """With `?preview=true` it is done, and undone."""
    is_preview = cleaned(Previewing, request.query_params)["preview"]
    with transaction.atomic():
        outcome = operation()
        transaction.set_rollback(is_preview)
    if outcome.refusal:
        return Response(outcome.refusal.as_json(), outcome.refusal.status)
    if is_preview:
        outcome = replace(
            outcome,
            summary=f"Preview only, nothing was stored. {outcome.summary}",
            id=None,
            link="",
            shown_once="",
        )
    body = {name: value for name, value in asdict(outcome).items() if name not in ("offers", "refusal")}
    return Response(body | {"effects": [json_row(OUTCOME_EFFECT, effect) for effect in outcome.effects]})


def carry_out(request: Request, actor: Actor, act: Act[Subject], pk: int | None = None) -> Response:
    row, fields = act.find(actor, pk), act.form.base_fields
    arguments = arguments_of(request, fields)
    refuse_unknown([*arguments, *request.FILES], fields)
    values = cleaned(act.form, arguments, request.FILES)
    return _outcome(request, lambda: act.carry_out(actor=actor, row=row, values=values, now=timezone.now()))


def _accepted(actor: Actor, job: Job) -> Response:
    body = record_body(actor, catalogue.records()["jobs"], job)
    return Response(body, status=202, headers={"Location": f"{PREFIX}{job.get_absolute_url()}"})


def import_file(request: Request, actor: Actor, kind: ImportKind) -> Response:
    arguments, files = arguments_of(request, kind.form.base_fields), request.FILES
    if list(files) != ["file"] or len(files.getlist("file")) != 1:
        fault = Finding("Send one file, as the multipart field `file`.", subject="file")
        raise BadInput("An argument is missing or wrong.", findings=[fault])
    [file] = files.getlist("file")
    job = start_import(
        actor=actor, kind=kind, name=file.name or "", content=file, arguments=arguments, now=timezone.now()
    )
    return _accepted(actor, job)


def enter_rows(request: Request, actor: Actor, kind: EntryKind) -> Response:
    given = request.data if isinstance(request.data, list) else [request.data]
    if not 0 < len(given) <= MOST_ROWS:
        raise BadInput(f"Send from 1 to {MOST_ROWS:,} entries.")
    return _outcome(
        request, lambda: kind.enter(actor=actor, rows=[as_typed(row) for row in given], now=timezone.now())
    )


def run_job(request: Request, actor: Actor, kind: JobKind) -> Response:
    arguments = arguments_of(request, kind.form.base_fields)
    return _accepted(actor, start_job(actor=actor, kind=kind, arguments=arguments, now=timezone.now()))
