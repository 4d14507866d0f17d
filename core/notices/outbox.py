"""Sends what is waiting, and tries again later whatever fails.

Each webhook, and the mail server, is called on a thread of its own, so none waits for another. Those threads only
speak to the network: every query is made by the thread that delivers.
"""

import logging
import time
from collections import defaultdict
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from datetime import datetime, timedelta
from http.client import HTTPException
from threading import Thread

from django.conf import settings
from django.core.mail import EmailMessage
from django.db.models import QuerySet
from django.utils import timezone

from core.market.refusals import Refusal
from core.market.time import write_moment
from core.models import Heartbeat, Outgoing
from core.notices import webhooks
from core.storage.locks import session_lock

logger = logging.getLogger(__name__)

# After each failure in turn; about four days in all.
PAUSES = [
    timedelta(seconds=seconds) for seconds in (10, 60, 300, 1800, 7200, 18000, 36000, 86400, 86400, 86400)
]
# A round starts no call after the first of these, nor for a destination whose calls have taken the second.
WORK_SECONDS, TURN_SECONDS = 20, 10
# A call is given up after this, even if it hangs where no socket can be cut, as in looking up a name.
WEBHOOK_SECONDS, EMAIL_SECONDS = webhooks.PATIENCE_SECONDS + 1, 30
LOOK_AGAIN_SECONDS = 0.5
STUCK_AFTER = timedelta(minutes=10)
HEARTBEAT = 2

# A webhook's id, or None for the mail server.
Destination = int | None
# Whether it was delivered, or None if no other try would do better, and what came of it.
Result = tuple[bool | None, str]


@dataclass(frozen=True)
class Call:
    outgoing: Outgoing
    result: Future[Result]
    tried_at: datetime
    started: float

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def is_over(self) -> bool:
        limit = WEBHOOK_SECONDS if self.outgoing.webhook_id else EMAIL_SECONDS
        return self.result.done() or self.seconds > limit


def due(now: datetime) -> QuerySet[Outgoing]:
    return Outgoing.objects.filter(next_try_at__lte=now)


def is_stuck(now: datetime) -> bool:
    """Something is long due, and no round has ended since. A receiver that is down does not make it so."""
    since = now - STUCK_AFTER
    return due(since).exists() and not Heartbeat.objects.filter(pk=HEARTBEAT, seen_at__gt=since).exists()


def deliver_waiting() -> None:
    """One round. It stops after a while, so that slow receivers cannot keep a worker."""
    with session_lock("deliver", wait=False) as held:
        if held:
            _take_turns()
            Heartbeat.objects.update_or_create(pk=HEARTBEAT, defaults={"seen_at": timezone.now()})


def _take_turns() -> None:
    stop_at, look_at = time.monotonic() + WORK_SECONDS, 0.0
    calls: dict[Destination, Call] = {}
    spent: dict[Destination, float] = defaultdict(float)
    ready: set[Destination] = set()
    while True:
        if time.monotonic() >= look_at:
            ready = set(due(timezone.now()).values_list("webhook", flat=True).distinct())
            look_at = time.monotonic() + LOOK_AGAIN_SECONDS
        for destination in ready - calls.keys():
            if time.monotonic() < stop_at and spent[destination] < TURN_SECONDS:
                calls |= _start_next(destination, timezone.now())
        if not calls:
            return
        wait([call.result for call in calls.values()], LOOK_AGAIN_SECONDS, FIRST_COMPLETED)
        ready = {destination for destination, call in calls.items() if call.is_over}
        for destination in ready:
            spent[destination] += calls[destination].seconds
            _record(calls.pop(destination))


def _start_next(destination: Destination, now: datetime) -> dict[Destination, Call]:
    waiting = due(now).filter(webhook=destination).select_related("notice__document", "webhook")
    # Somebody is waiting for a letter, so it passes the notices.
    letter = None if destination else waiting.filter(notice=None).first()
    outgoing = letter or waiting.order_by("next_try_at", "id").first()
    if outgoing is None:
        return {}
    result = Future[Result]()
    Thread(target=_run, args=(outgoing, now, result), daemon=True).start()
    return {destination: Call(outgoing, result, now, time.monotonic())}


def _run(outgoing: Outgoing, now: datetime, result: Future[Result]) -> None:
    try:
        result.set_result(_send(outgoing, now))
    except (OSError, HTTPException, ValueError, Refusal) as problem:
        said = str(problem) or type(problem).__name__
        result.set_result((False, " ".join(said.replace("\0", "").split())[:200]))
    except Exception:
        logger.exception("A delivery broke")
        result.set_result((False, "A fault in the portal"))


def _send(outgoing: Outgoing, now: datetime) -> Result:
    if outgoing.webhook and outgoing.notice:
        status = webhooks.call(outgoing.webhook, outgoing.notice, now)
        return 200 <= status < 300, f"HTTP {status}"
    _email(outgoing).send()
    if settings.EMAIL_BACKEND.endswith(".filebased.EmailBackend"):
        return None, "Not sent, only written to a file: the portal has no mail server"
    return True, "Sent"


def _record(call: Call) -> None:
    is_delivered, said = call.result.result() if call.result.done() else (False, "No answer in time")
    outgoing, now = call.outgoing, call.tried_at
    tries_again = is_delivered is False and len(outgoing.tries) < len(PAUSES)
    # Its webhook, and so this row, may have been removed meanwhile.
    Outgoing.objects.filter(pk=outgoing.pk).update(
        next_try_at=now + PAUSES[len(outgoing.tries)] if tries_again else None,
        delivered_at=now if is_delivered else None,
        tries=[*outgoing.tries, f"{write_moment(now)} {said}"],
        **({} if tries_again else {"letter": None}),
    )


def _email(outgoing: Outgoing) -> EmailMessage:
    notice = outgoing.notice
    if notice is None:
        return EmailMessage(**outgoing.letter or {}, to=[outgoing.email])
    link = f"\n\n{settings.PORTAL_URL}{notice.get_absolute_url()}" if notice.recipient_id else ""
    # The same id on every try lets a mailbox drop a copy.
    headers = {
        "Message-ID": f"<outgoing-{outgoing.pk}.{int(notice.issued_at.timestamp())}@{settings.ALLOWED_HOSTS[0]}>"
    }
    message = EmailMessage(notice.title, notice.body + link, to=[outgoing.email], headers=headers)
    if notice.document:
        message.attach(f"{notice.document}.pdf", bytes(notice.document.pdf), "application/pdf")
    return message
