"""The receivers are servers of the test's own, on the loopback address."""

import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from django.core.mail import EmailMessage
from django.utils import timezone

from core.jobs.health import readiness
from core.models import Outgoing
from core.notices import outbox, webhooks
from tests.core.notices.support import tell
from tests.market import act, membership

pytestmark = pytest.mark.usefixtures("small_market")
PATIENCE = 60


@pytest.fixture
def receiver(settings):
    """`receiver(code, answer)` adds a webhook, whose calls `answer` gets as a stream to write to."""
    settings.WEBHOOK_PRIVATE_HOSTS = ["127.0.0.1"]
    answers = {}

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            with suppress(OSError):
                answers[self.path](self.wfile)

    def add(code, answer):
        answers[f"/{code}"] = answer
        act("webhooks/new", by=code, url=f"http://127.0.0.1:{server.server_port}/{code}")

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield add
        server.shutdown()


def results(**which):
    return [row.tries[-1].split(" ", 2)[2] for row in Outgoing.objects.filter(**which).order_by("id")]


def test_a_silent_webhook_holds_up_neither_a_rivals_nor_the_mail(receiver, monkeypatch):
    others = threading.Semaphore(0)

    def only_after_all_others(stream):
        # Two calls to the rival, and three e-mails.
        if all(others.acquire(timeout=PATIENCE) for _ in range(5)):
            stream.write(b"HTTP/1.1 204 OK\r\n\r\n")

    def at_once(stream):
        stream.write(b"HTTP/1.1 200 OK\r\n\r\n")
        others.release()

    monkeypatch.setattr(EmailMessage, "send", lambda message: others.release())
    receiver("RESA", only_after_all_others)
    receiver("RESB", at_once)
    for code in ("RESA", "RESB", "RESB"):
        tell("Hello", code)
    outbox.deliver_waiting()
    assert results(email="") == ["HTTP 204", "HTTP 200", "HTTP 200"]


def test_an_answer_that_trickles_is_cut_off_and_tried_again(receiver, monkeypatch):
    was_cut = threading.Event()

    def trickle(stream):
        try:
            stream.write(b"HTTP/1.1 200 OK\r\nX: ")
            while not was_cut.wait(0.02):
                stream.write(b"x")
        finally:
            was_cut.set()

    monkeypatch.setattr(webhooks, "PATIENCE_SECONDS", 0.3)
    receiver("RESA", trickle)
    tell("Hello")
    outbox.deliver_waiting()
    assert was_cut.wait(PATIENCE)
    assert (results(email=""), Outgoing.objects.get(email="").status) == (["No answer in time"], "pending")


def test_a_call_that_hangs_is_left_behind_and_uses_up_its_destinations_turn(monkeypatch):
    is_over = threading.Event()
    monkeypatch.setattr(EmailMessage, "send", lambda message: is_over.wait(PATIENCE))
    for name in ("EMAIL_SECONDS", "TURN_SECONDS", "LOOK_AGAIN_SECONDS"):
        monkeypatch.setattr(outbox, name, 0.01)
    membership("RESA")
    tell("First")
    tell("Second")
    outbox.deliver_waiting()
    is_over.set()
    assert results(notice__title="First") == ["No answer in time"]
    assert Outgoing.objects.get(notice__title="Second").tries == []


def test_the_portal_is_unready_while_delivery_is_stuck_but_not_for_a_failing_receiver(receiver, clock):
    def is_ready(at):
        clock(f"2026-06-01 {at}")
        return readiness(timezone.now())["delivery"]

    assert is_ready("10:00")
    receiver("RESA", lambda stream: stream.write(b"HTTP/1.1 500 No\r\n\r\n"))
    tell("Hello")
    assert (is_ready("10:09"), is_ready("10:10")) == (True, False)
    outbox.deliver_waiting()
    assert (results(email=""), is_ready("10:19")) == (["HTTP 500"], True)
