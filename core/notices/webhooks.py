"""Calls a webhook, signed as the Standard Webhooks specification says, and never at a private address."""

import ipaddress
import json
import socket
import ssl
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from http.client import HTTPConnection
from threading import Timer
from urllib.parse import urlsplit

from django.conf import settings
from standardwebhooks import Webhook as Signer

from core.market.refusals import Refusal
from core.models import Notice, Webhook
from core.notices.feed import as_event

# For a whole call, however slowly its answer trickles in.
PATIENCE_SECONDS = 10
# These carry an IPv4 address that a gateway would reach for us.
_TRANSLATED = [
    ipaddress.ip_network(network) for network in ("64:ff9b::/96", "64:ff9b:1::/48", "2002::/16", "::/96")
]


class UnsafeAddress(Refusal):
    """A webhook must be a public HTTPS address."""


def _is_public(text: str) -> bool:
    address = ipaddress.ip_address(text.partition("%")[0])
    address = getattr(address, "ipv4_mapped", None) or address
    is_local = getattr(address, "is_site_local", False) or any(address in network for network in _TRANSLATED)
    return address.is_global and not address.is_multicast and not is_local


def checked_address(url: str) -> tuple[str, int]:
    """The address to connect to. Using it, and not the name again, leaves no time for the name to change."""
    parts = urlsplit(url)
    is_trusted = parts.hostname in settings.WEBHOOK_PRIVATE_HOSTS
    if (
        parts.username
        or parts.password
        or parts.scheme not in (("https", "http") if is_trusted else ("https",))
    ):
        raise UnsafeAddress("A webhook's address must start with https://, and hold no password.")
    try:
        port = parts.port or (443 if parts.scheme == "https" else 80)
        found = [
            str(each[4][0]) for each in socket.getaddrinfo(parts.hostname, port, type=socket.SOCK_STREAM)
        ]
    except (OSError, ValueError) as problem:
        raise UnsafeAddress(f"{parts.hostname} cannot be found.") from problem
    if not is_trusted and not all(map(_is_public, found)):
        raise UnsafeAddress(f"{parts.hostname} has a private address, which the portal does not call.")
    return found[0], port


@contextmanager
def _connected(address: tuple[str, int], ends: float) -> Iterator[socket.socket]:
    """A socket's own timeout starts again with each byte, so a timer cuts the connection."""

    def cut() -> None:
        with suppress(OSError):
            spare.shutdown(socket.SHUT_RDWR)

    # TLS takes the socket over, so the timer holds a copy.
    with socket.create_connection(address, PATIENCE_SECONDS) as connected, connected.dup() as spare:
        timer = Timer(ends - time.monotonic(), cut)
        timer.start()
        try:
            yield connected
        finally:
            timer.cancel()
            if time.monotonic() >= ends:
                raise TimeoutError("No answer in time")


def _signatures(webhook: Webhook, message_id: str, body: str, now: datetime) -> str:
    secrets = [webhook.secret]
    if webhook.earlier_secret_ends_at and now < webhook.earlier_secret_ends_at:
        secrets.append(webhook.earlier_secret)
    return " ".join(Signer(secret).sign(message_id, now.astimezone(UTC), body) for secret in secrets)


def call(webhook: Webhook, notice: Notice, now: datetime) -> int:
    """Returns the answer's status. Redirects are not followed, and the answer's body is not read."""
    ends = time.monotonic() + PATIENCE_SECONDS
    parts, address = urlsplit(webhook.url), checked_address(webhook.url)
    body, message_id = json.dumps(as_event(notice)), f"notice_{notice.pk}"
    headers = {
        "Host": parts.netloc.encode("idna").decode(),
        "Content-Type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": _signatures(webhook, message_id, body, now),
    }
    with _connected(address, ends) as connected, closing(HTTPConnection(*address)) as connection:
        connection.sock = connected
        if parts.scheme == "https":
            connection.sock = ssl.create_default_context().wrap_socket(
                connection.sock, server_hostname=parts.hostname
            )
        query = f"?{parts.query}" if parts.query else ""
        connection.request("POST", (parts.path or "/") + query, body.encode(), headers)
        return connection.getresponse().status
