"""Reading a request's body."""

import json
from collections.abc import Iterable, Mapping
from typing import IO, Any

from django.http import QueryDict
from rest_framework import exceptions, negotiation, parsers
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from core.market.refusals import BadInput, Finding

LARGEST_JSON_BYTES = 32 * 2**20


class ExactJSONParser(parsers.BaseParser):
    """Keeps a number as it was written, so that none passes through a float."""

    media_type = "application/json"

    def parse(self, stream: IO[bytes], media_type: str | None = None, parser_context: object = None) -> Any:
        body = stream.read(LARGEST_JSON_BYTES + 1)
        if len(body) > LARGEST_JSON_BYTES:
            raise exceptions.ParseError(
                f"The body is larger than {LARGEST_JSON_BYTES:,} bytes. Send a file instead."
            )
        try:
            return json.loads(body, parse_float=str, parse_int=str, parse_constant=str)
        except (ValueError, RecursionError) as problem:
            raise exceptions.ParseError(f"The body is not JSON: {problem}.") from problem


class AnyAccept(negotiation.DefaultContentNegotiation):
    """`format` chooses the answer's type, whatever the Accept header says."""

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: object = None
    ) -> tuple[BaseRenderer, str]:
        first, *_ = renderers
        return first, first.media_type


def as_typed(data: object) -> dict[str, object]:
    """A body's fields as a form takes them: texts, booleans, and lists of texts."""
    if isinstance(data, QueryDict):
        data = {name: values if len(values) > 1 else values[0] for name, values in data.lists()}
    if not isinstance(data, Mapping):
        raise BadInput("The body must be a JSON object.")
    return {name: value for name, value in data.items() if value is not None}


def arguments_of(request: Request, fields: Mapping[str, object]) -> dict[str, object]:
    """The body without its files."""
    arguments = {name: value for name, value in as_typed(request.data).items() if name not in request.FILES}
    return single_values(arguments, fields)


def single_values(arguments: dict[str, object], fields: Mapping[str, object]) -> dict[str, object]:
    """Refuses a list or an object where a field takes none."""
    faults = []
    for name, value in arguments.items():
        if name not in fields or isinstance(value, str):
            continue
        if isinstance(value, bool):
            arguments[name] = "yes" if value else "no"
        elif not getattr(fields[name], "takes_list", False):
            faults.append(Finding("This must be a single value.", subject=name))
        elif not isinstance(value, list) or not all(isinstance(item, str) for item in value):
            faults.append(Finding("This must be a list of texts.", subject=name))
    if faults:
        raise BadInput("An argument is missing or wrong.", findings=faults)
    return arguments
