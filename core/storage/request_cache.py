"""Lets the parts of one page share what each would otherwise fetch for itself."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from django.http import HttpRequest, HttpResponseBase

Given = ParamSpec("Given")
Found = TypeVar("Found")
_known: ContextVar[dict[Hashable, Any] | None] = ContextVar("known", default=None)


def once_a_request(fetch: Callable[Given, Found]) -> Callable[Given, Found]:
    """Only within a GET request, which changes nothing, or a batch. Anywhere else, each call fetches anew."""

    @wraps(fetch)
    def once(*arguments: Given.args, **named: Given.kwargs) -> Found:
        if (known := _known.get()) is None:
            return fetch(*arguments, **named)
        if (key := (fetch, arguments, *named.items())) not in known:
            known[key] = fetch(*arguments, **named)
        found: Found = known[key]
        return found

    return once


@contextmanager
def remembering(is_on: bool = True) -> Iterator[None]:
    token = _known.set({} if is_on else None)
    try:
        yield
    finally:
        _known.reset(token)


def remember_while_reading(
    get_response: Callable[[HttpRequest], HttpResponseBase],
) -> Callable[[HttpRequest], HttpResponseBase]:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        with remembering(request.method == "GET"):
            return get_response(request)

    return middleware
