"""What a proxy hides: the address that people use, and the caller's own."""

import logging
import secrets
from collections.abc import Callable
from functools import cache
from ipaddress import IPv4Network

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase

logger = logging.getLogger(__name__)
# Reserved, so that it is nobody's.
NOWHERE = IPv4Network("240.0.0.0/4")


def see_past_proxies(
    get_response: Callable[[HttpRequest], HttpResponseBase],
) -> Callable[[HttpRequest], HttpResponseBase]:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        # Every absolute link is built on this, in libraries too.
        request._current_scheme_host = settings.PORTAL_URL  # type: ignore[attr-defined]
        if settings.PROXIES:
            request.META["REMOTE_ADDR"] = _caller(request)
        return get_response(request)

    return middleware


def _caller(request: HttpRequest) -> str:
    """Each proxy adds the address that it heard from. Any before those are the caller's own claim."""
    named = request.headers.get("X-Forwarded-For", "").replace(",", " ").split()
    if len(named) >= settings.PROXIES:
        return str(named[-settings.PROXIES])
    if request.method == "POST":
        _warn_once()
    # Under the proxy's address, strangers' wrong passwords would lock everyone out. An account's limit still holds.
    return str(NOWHERE[secrets.randbelow(NOWHERE.num_addresses)])


@cache
def _warn_once() -> None:
    logger.warning("X-Forwarded-For names fewer addresses than CRB_PROXIES, so no limit by address holds.")
