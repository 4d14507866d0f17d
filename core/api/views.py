"""What each kind of API route does."""

from collections.abc import Callable
from dataclasses import replace

from django.db import transaction
from django.http import HttpResponseBase
from django.utils import timezone
from rest_framework.request import Request
from rest_framework.response import Response

from core import catalogue
from core.accounts.actor import Actor
from core.administration import queries
from core.api.arguments import (
    Previewing,
    Times,
    edited,
    named_etag,
    refuse_repeats,
    wants_rfc3339,
    with_query,
)
from core.api.bodies import PREFIX, identified, json_rows, outcome_body, record_body, state_after
from core.api.parsing import arguments_of, as_typed
from core.catalogue import Act, Download, ImportKind, JobKind, Record, Report
from core.catalogue.page import page_of
from core.catalogue.record import Subject
from core.catalogue.rows import Row
from core.catalogue.versions import unchanged
from core.exports.downloads import FORMATS, made_file, report_file, stored_file
from core.forms import ChoiceField, CountField, Form, TextField, cleaned, refuse_unknown
from core.jobs.operations import start_import, start_job
from core.market.outcome import Outcome
from core.market.refusals import BadInput, Finding
from core.models import Job
from core.notices.feed import as_event, place_new_notices
from core.registers.entry_file import MOST_ROWS
from core.registers.entry_kind import EntryKind

USUAL_PAGE_SIZE = 100
BYTES = "application/octet-stream"


class Listing(Form):
    page = CountField(required=False, max_value=10**9)
    page_size = CountField(required=False, max_value=10_000, help_text=f"By default, {USUAL_PAGE_SIZE}.")
    sort = TextField(required=False, help_text="A column's name, after a minus sign for descending order.")
    format = ChoiceField({name: name for name in FORMATS}, required=False, help_text="All rows, as a file.")


def whoami(request: Request, actor: Actor) -> Response:
    return Response(
        {"name": actor.name, "participant": actor.organisation.code, "roles": sorted(actor.roles)}
    )


def report_rows(request: Request, actor: Actor, report: Report[Row]) -> HttpResponseBase:
    arguments, rfc3339 = request.query_params.copy(), wants_rfc3339(request)
    refuse_unknown(arguments, [*report.arguments_form.base_fields, *Listing.base_fields, *Times.base_fields])
    refuse_repeats(arguments, but=report.repeatable)
    listing = cleaned(Listing, arguments)
    if listing["format"]:
        return report_file(actor, report, arguments, rfc3339=rfc3339)
    for name, value in report.pinned(actor, arguments).items():
        arguments[name] = value
    # Before the rows, so that it is never of a later state than they are.
    etag = {"etag": report.etag(actor, cleaned(report.arguments_form, arguments))} if report.version else {}
    size = listing["page_size"] or USUAL_PAGE_SIZE
    page = page_of(report, report.select(actor, arguments), listing["page"] or 1, size)
    arguments["page"] = str(page.number + 1)
    following = request.build_absolute_uri(f"?{arguments.urlencode()}") if page.has_next else None
    results = json_rows(identified(report), page.rows, rfc3339)
    return Response({"count": page.count, "next": following, "results": results} | etag)


def record_detail(request: Request, actor: Actor, record: Record[Subject], pk: int) -> Response:
    return Response(record_body(actor, record, record.find(actor, pk), wants_rfc3339(request)))


def record_file(
    request: Request, actor: Actor, record: Record[Subject], pk: int, file: int
) -> HttpResponseBase:
    return stored_file(actor, record, pk, file)


def record_download(
    request: Request, actor: Actor, record: Record[Subject], pk: int, download: Download[Subject]
) -> HttpResponseBase:
    """As plain bytes to a client that can take nothing else."""
    is_plain = request.headers.get("Accept") == BYTES
    return made_file(actor, record, pk, replace(download, media_type=BYTES) if is_plain else download)


class FeedArguments(Form):
    after = CountField(required=False, min_value=0, help_text="The `cursor` of your last answer.")
    limit = CountField(required=False, max_value=1000, help_text=f"By default, {USUAL_PAGE_SIZE}.")


def events(request: Request, actor: Actor) -> Response:
    refuse_unknown(request.query_params, [*FeedArguments.base_fields, *Times.base_fields])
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


def _outcome(
    request: Request, operation: Callable[[], Outcome], state: Callable[[Outcome], object] | None = None
) -> Response:
    """With `?preview=true` it is done, and undone."""
    refuse_unknown(request.query_params, [*Previewing.base_fields, *Times.base_fields])
    refuse_repeats(request.query_params)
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
            rows=[row if row.entry is None else replace(row, id=None) for row in outcome.rows],
        )
    after = {"state": None if is_preview else state(outcome)} if state else {}
    return Response(outcome_body(outcome) | after)


def carry_out(request: Request, actor: Actor, act: Act[Subject], pk: int | None = None) -> Response:
    row, fields, rfc3339 = act.find(actor, pk), act.form.base_fields, wants_rfc3339(request)
    arguments, sent_back = (
        edited(request, actor, act, row) if act.is_edit and row else (arguments_of(request, fields), "")
    )
    refuse_unknown([*arguments, *request.FILES], fields)
    values, seen = cleaned(act.form, arguments, request.FILES), named_etag(request) or sent_back

    def operation() -> Outcome:
        with unchanged(seen, lambda: act.etag(actor, pk, values)):
            return act.carry_out(actor=actor, row=row, values=values, now=timezone.now())

    return _outcome(request, operation, lambda outcome: state_after(actor, act, pk, outcome, rfc3339))


def _accepted(request: Request, actor: Actor, job: Job) -> Response:
    body = record_body(actor, catalogue.records()["jobs"], job, wants_rfc3339(request))
    return Response(body, status=202, headers={"Location": f"{PREFIX}{job.get_absolute_url()}"})


def import_file(request: Request, actor: Actor, kind: ImportKind) -> Response:
    arguments, files = with_query(request, kind.form.base_fields), request.FILES
    if list(files) != ["file"] or len(files.getlist("file")) != 1:
        fault = Finding("Send one file, as the multipart field `file`.", subject="file")
        raise BadInput("An argument is missing or wrong.", findings=[fault])
    [file] = files.getlist("file")
    job = start_import(
        actor=actor, kind=kind, name=file.name or "", content=file, arguments=arguments, now=timezone.now()
    )
    return _accepted(request, actor, job)


def enter_rows(request: Request, actor: Actor, kind: EntryKind) -> Response:
    given = request.data if isinstance(request.data, list) else [request.data]
    if not 0 < len(given) <= MOST_ROWS:
        raise BadInput(f"Send from 1 to {MOST_ROWS:,} entries.")
    return _outcome(
        request, lambda: kind.enter(actor=actor, rows=[as_typed(row) for row in given], now=timezone.now())
    )


def run_job(request: Request, actor: Actor, kind: JobKind) -> Response:
    arguments = with_query(request, kind.form.base_fields)
    return _accepted(
        request, actor, start_job(actor=actor, kind=kind, arguments=arguments, now=timezone.now())
    )
