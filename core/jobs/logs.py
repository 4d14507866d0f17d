"""Logs as one JSON object a line, each with the id of the request or job that wrote it."""

import json
import logging
import re
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

from django.http import HttpRequest, HttpResponseBase

HEADER = "X-Request-ID"
logger = logging.getLogger("crb.requests")
_request_id: ContextVar[str] = ContextVar("request_id", default="")


@contextmanager
def logged_as(request_id: str) -> Iterator[None]:
    token = _request_id.set(request_id)
    try:
        yield
    finally:
        _request_id.reset(token)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            "request_id": _request_id.get(),
            **getattr(record, "fields", {}),
        }
        return json.dumps(
            line | ({"exception": self.formatException(record.exc_info)} if record.exc_info else {})
        )


class RequestLogMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        given, started = request.headers.get(HEADER, ""), time.perf_counter()
        request_id = given if re.fullmatch(r"[\w.-]{1,64}", given, re.ASCII) else uuid.uuid4().hex
        with logged_as(request_id):
            response = self.get_response(request)
            # The route, not the path: an invitation's path is a secret.
            route = request.resolver_match.route if request.resolver_match else ""
            fields = {"method": request.method, "route": f"/{route}", "status": response.status_code}
            logger.info(
                "request", extra={"fields": fields | {"ms": round((time.perf_counter() - started) * 1000)}}
            )
        response[HEADER] = request_id
        return response
