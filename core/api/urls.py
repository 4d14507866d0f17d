"""An API route for everything in the catalogue, each with its part of the OpenAPI document."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from django import forms
from django.http import HttpResponseBase
from django.urls import URLPattern, path
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework.exceptions import NotAuthenticated
from rest_framework.request import Request
from rest_framework.views import APIView

from core import catalogue
from core.accounts.actor import Actor
from core.api import answers, views
from core.api.answers import JSON, OUTCOME, record_schema
from core.api.arguments import IF_MATCH, Previewing, Times, named_etag, wants_rfc3339
from core.api.components import Schema, named
from core.api.idempotency import HEADER, once
from core.api.schema import FILE, TEXT, body_of, list_of, parameters_of
from core.exports.workbook import XLSX_TYPE
from core.market.refusals import BadInput
from core.registers.entry_kind import EntryKind

RETRY = OpenApiParameter(
    HEADER, str, "header", description="With the same key, a retry gets the first answer."
)
SEEN = OpenApiParameter(
    IF_MATCH, str, "header", description="The `etag` that you read. If that has changed, the answer is 412."
)
TIMES = parameters_of(Times.base_fields)
MULTIPART = "multipart/form-data"
# By status, or by status and media type.
Responses = dict[int | str | tuple[int, str], Schema | OpenApiResponse]


def api_route(
    method: str,
    route: str,
    right: str,
    handle: Callable[..., HttpResponseBase],
    *,
    responses: Responses,
    **described: Any,
) -> URLPattern:
    """`handle` gets the request, the actor and the route's numbers."""
    name = re.sub(r"\W+", "_", re.sub(r"<int:\w+>", "one", route)).strip("_")
    described.setdefault("tags", [route.partition("/")[0]])
    if method == "post":
        described["parameters"] = [RETRY, *described.get("parameters", ())]

    @extend_schema(operation_id=name, responses=responses, **described)
    def handler(view: APIView, request: Request, **numbers: int) -> HttpResponseBase:
        if not isinstance(request.auth, Actor):
            raise NotAuthenticated
        if method == "post":
            # Refused before anything is done, not when the answer is written.
            wants_rfc3339(request)
            if named_etag(request) and SEEN not in described["parameters"]:
                raise BadInput(f"This route has no etag, so it cannot honour {IF_MATCH}.")
        call: Callable[[], Any] = partial(handle, request, request.auth, **numbers)
        return once(request, request.auth, call) if method == "post" else call()

    view: type[APIView] = type(name, (APIView,), {"right": right, method: handler})
    return path(route, view.as_view())


def _reading_routes() -> Iterator[URLPattern]:
    yield api_route(
        "get", "me/", "account.use", views.whoami, summary="Who is calling", responses={200: answers.CALLER}
    )
    yield api_route(
        "get",
        "events/",
        "account.use",
        views.events,
        summary="Your notices as an ordered feed",
        description="Pass each answer's cursor as `after`, and you get every event once.",
        parameters=parameters_of(views.FeedArguments.base_fields),
        responses={200: answers.feed_schema()},
    )
    for report in catalogue.reports().values():
        yield api_route(
            "get",
            f"{report.name}/",
            report.right,
            partial(views.report_rows, report=report),
            summary=report.title,
            description=report.description,
            parameters=[
                *parameters_of(report.arguments_form.base_fields, report.repeatable, report.name),
                *parameters_of(views.Listing.base_fields),
                *TIMES,
            ],
            responses={
                (200, JSON): answers.page_schema(report),
                (200, "text/csv"): TEXT,
                (200, XLSX_TYPE): FILE,
            },
        )
    for record in catalogue.records().values():
        route, detail = f"{record.name}/<int:pk>/", partial(views.record_detail, record=record)
        yield api_route(
            "get",
            route,
            record.right,
            detail,
            summary="One in full",
            parameters=TIMES,
            responses={200: record_schema(record)},
        )
        for download in record.downloads:
            yield api_route(
                "get",
                f"{route}{download.name}/",
                record.right,
                partial(views.record_download, record=record, download=download),
                summary=download.label,
                responses={(200, download.media_type): FILE, (200, views.BYTES): FILE},
            )
        if record.files:
            yield api_route(
                "get",
                f"{route}files/<int:file>/",
                record.right,
                partial(views.record_file, record=record),
                summary="A stored file",
                responses={(200, views.BYTES): FILE},
            )


def _changing_routes() -> Iterator[URLPattern]:
    started: Responses = {
        202: OpenApiResponse(record_schema(catalogue.records()["jobs"]), "The job. Follow it at its URL.")
    }
    for act in catalogue.acts().values():
        fields = act.form.base_fields
        has_file = any(isinstance(field, forms.FileField) for field in fields.values())
        body = body_of(fields)
        if act.is_edit:
            body.pop("required", None)
        body = named(f"{act.record.name if act.record else act.under} {act.name} form", body)
        yield api_route(
            "post",
            act.route,
            act.right,
            partial(views.carry_out, act=act),
            summary=act.label,
            description=act.description,
            request={MULTIPART if has_file else JSON: body} if fields else None,
            parameters=[*parameters_of(Previewing.base_fields), *TIMES, *([SEEN] if act.has_etag else [])],
            responses={200: answers.outcome_schema(act)},
        )
    for kind in catalogue.import_kinds().values():
        # Most kinds have one form, and share its name.
        upload = named(
            f"{kind.form.__name__} upload", body_of({"file": forms.FileField(), **kind.form.base_fields})
        )
        yield api_route(
            "post",
            f"imports/{kind.name}/",
            kind.right,
            partial(views.import_file, kind=kind),
            summary=f"Upload: {kind.title}",
            description=f"{kind.description} Columns: {', '.join(column.name for column in kind.columns)}.",
            request={MULTIPART: upload},
            parameters=[*parameters_of(Previewing.base_fields), *TIMES],
            responses=started,
        )
        if isinstance(kind, EntryKind):
            yield api_route(
                "post",
                f"imports/{kind.name}/entries/",
                kind.right,
                partial(views.enter_rows, kind=kind),
                summary=f"Enter: {kind.title}",
                description=f"{kind.description} All entries are stored, or none.",
                request={
                    JSON: list_of(named(f"{kind.name} entry", body_of(kind.entry_form.base_fields)))
                    | {"minItems": 1}
                },
                parameters=parameters_of(Previewing.base_fields),
                responses={200: OUTCOME},
            )
    for job in catalogue.job_kinds().values():
        yield api_route(
            "post",
            f"run/{job.name}/",
            job.right,
            partial(views.run_job, kind=job),
            summary=job.title,
            description=job.description,
            request={JSON: named(f"run {job.name} form", body_of(job.form.base_fields))},
            parameters=TIMES,
            responses=started,
        )


def catalogue_routes() -> list[URLPattern]:
    return [*_reading_routes(), *_changing_routes()]
