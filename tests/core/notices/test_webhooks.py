"""Name resolution and sockets are mocks: nothing here reaches a network."""

import base64
import hashlib
import hmac
import io
import json
import socket
from contextlib import suppress
from types import SimpleNamespace

import pytest
from standardwebhooks import Webhook as Verifier
from standardwebhooks import WebhookVerificationError

from core.models import Outgoing
from core.notices import webhooks
from core.notices.outbox import PAUSES, deliver_waiting
from tests.core.notices.support import tell
from tests.market import act, api, export, membership

pytestmark = pytest.mark.usefixtures("small_market")
PUBLIC = "93.184.216.34"


@pytest.fixture
def network(monkeypatch):
    """One name, whose addresses and answer a test sets, and a record of each call."""
    state = SimpleNamespace(addresses=[PUBLIC], status=204, calls=[])

    class Socket:
        def __init__(self, address, timeout):
            self.address, self.sent, self.name = address, b"", None
            state.calls.append(self)

        def sendall(self, data):
            self.sent += data

        def makefile(self, mode):
            return io.BytesIO(
                f"HTTP/1.1 {state.status} X\r\nLocation: https://elsewhere.example/\r\n\r\n".encode()
            )

        def close(self, *problem):
            pass

        def dup(self):
            return self

        __enter__, __exit__ = dup, close

    def wrap(sock, server_hostname):
        sock.name = server_hostname
        return sock

    def resolve(host, port, type):
        return [(0, 0, 0, "", (address, port)) for address in state.addresses]

    monkeypatch.setattr(
        webhooks,
        "socket",
        SimpleNamespace(getaddrinfo=resolve, create_connection=Socket, SOCK_STREAM=socket.SOCK_STREAM),
    )
    monkeypatch.setattr(
        webhooks, "ssl", SimpleNamespace(create_default_context=lambda: SimpleNamespace(wrap_socket=wrap))
    )
    return state


def add_webhook(url="https://hooks.example/crb?x=1"):
    return act("webhooks/new", by="RESA", url=url)


def test_a_webhook_call_is_signed_and_goes_to_the_address_that_was_checked(network):
    secret = add_webhook().shown_once
    tell("Hello")
    deliver_waiting()
    [call] = network.calls
    head, body = call.sent.decode().split("\r\n\r\n")
    headers = dict(line.split(": ") for line in head.splitlines()[1:])
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.{body}".encode()
    digest = hmac.new(base64.b64decode(secret.removeprefix("whsec_")), signed, hashlib.sha256).digest()
    assert headers["webhook-signature"] == f"v1,{base64.b64encode(digest).decode()}"
    assert (call.address, call.name, headers["Host"]) == ((PUBLIC, 443), "hooks.example", "hooks.example")
    assert (head.split()[1], json.loads(body)["title"]) == ("/crb?x=1", "Hello")


@pytest.mark.parametrize(
    "address",
    [
        "127.0.0.1",
        "10.1.2.3",
        "192.168.0.9",
        "169.254.1.1",
        "100.64.0.1",
        "0.0.0.0",
        "224.0.0.1",
        "::1",
        "fd00::1",
        "::ffff:10.0.0.1",
        "64:ff9b::a00:1",
    ],
)
def test_a_name_with_any_private_address_is_refused(network, address):
    network.addresses = [PUBLIC, address]
    with pytest.raises(webhooks.UnsafeAddress):
        add_webhook()


@pytest.mark.parametrize(
    "url", ["http://hooks.example/", "ftp://hooks.example/", "https://user:word@hooks.example/"]
)
def test_only_plain_https_is_accepted(network, url):
    with pytest.raises(webhooks.UnsafeAddress):
        add_webhook(url)


def test_a_name_that_turns_private_later_is_not_called(network):
    add_webhook()
    network.addresses = ["10.0.0.1"]
    tell("Hello")
    deliver_waiting()
    assert (network.calls, "private address" in Outgoing.objects.exclude(webhook=None).get().tries[0]) == (
        [],
        True,
    )


def test_a_failing_call_is_retried_logged_given_up_and_can_be_resent(network, clock):
    clock("2026-06-01 10:00")
    webhook, network.status = add_webhook().id, 302
    tell("Hello")
    for day in range(1, 20):
        clock(f"2026-06-{day:02} 10:00")
        deliver_waiting()

    def log():
        return api("RESA").get(f"/api/v1/webhooks/{webhook}/").json()["deliveries"][0]

    assert (len(network.calls), log()["status"], log()["tries"].count("HTTP 302")) == (
        len(PAUSES) + 1,
        "failed",
        len(PAUSES) + 1,
    )
    network.status = 200
    act("webhooks/resend", webhook, by="RESA")
    deliver_waiting()
    assert log()["status"] == "delivered"


def accepted_with(secret, call):
    head, body = call.sent.decode().split("\r\n\r\n")
    with suppress(WebhookVerificationError):
        return bool(Verifier(secret).verify(body, dict(line.split(": ") for line in head.splitlines()[1:])))
    return False


def test_a_rotated_secret_signs_for_another_day_unless_it_is_ended_at_once(network, clock):
    def accepted():
        tell("Hello")
        deliver_waiting()
        return [accepted_with(secret, network.calls[-1]) for secret in secrets]

    def rotate(**more):
        answer = api("RESA").post(f"/api/v1/webhooks/{added.id}/rotate-secret/", more, "application/json")
        secrets.append(answer.json()["shown_once"])

    clock("2026-06-01 10:00")
    added = add_webhook()
    secrets = [added.shown_once]
    rotate()
    clock("2026-06-02 09:59")
    assert accepted() == [True, True]
    clock("2026-06-02 10:00")
    assert accepted() == [False, True]
    rotate(at_once=True)
    assert accepted() == [False, False, True]


def test_a_webhook_outlives_whoever_added_it_and_the_administrators_are_told(network):
    membership("RESA", administrator=True)
    act("webhooks/new", by="RESA", person="leaver", url="https://hooks.example/")
    assert "Check the 1 webhook" in act("people/remove", membership("RESA", "leaver").pk, by="RESA").summary
    assert export("webhooks", "address added_by", by="RESA") == [
        ("https://hooks.example/", "Someone who has left")
    ]
    assert export("notices", "kind", by="RESA") == [("webhook.left",)]
    tell("Hello")
    deliver_waiting()
    assert len(network.calls) == 1
