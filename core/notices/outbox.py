"""Sends what is waiting, and tries again later whatever fails."""

import time
from datetime import datetime, timedelta
from http.client import HTTPException

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.utils import timezone

from core.market.refusals import Refusal
from core.market.time import write_moment
from core.models import Outgoing
from core.notices import webhooks

# After each failure in turn; about four days in all.
PAUSES = [
    timedelta(seconds=seconds) for seconds in (10, 60, 300, 1800, 7200, 18000, 36000, 86400, 86400, 86400)
]
WORK_SECONDS = 20


def deliver_waiting() -> None:
    """Stops after a while, so that a slow receiver cannot keep a worker from jobs."""
    stop_at = time.monotonic() + WORK_SECONDS
    while time.monotonic() < stop_at and _deliver_one(timezone.now()):
        pass


@transaction.atomic
def _deliver_one(now: datetime) -> bool:
    waiting = Outgoing.objects.filter(next_try_at__lte=now).select_for_update(of=["self"], skip_locked=True)
    outgoing = waiting.select_related("notice", "webhook").order_by("next_try_at", "id").first()
    if outgoing is None:
        return False
    try:
        if outgoing.webhook:
            status = webhooks.call(outgoing.webhook, outgoing.notice, now)
            is_delivered, result = 200 <= status < 300, f"HTTP {status}"
        else:
            _email(outgoing).send()
            is_delivered, result = True, "Sent"
    except (OSError, HTTPException, ValueError, Refusal) as problem:
        is_delivered, result = (
            False,
            " ".join(f"{problem or type(problem).__name__}".replace("\0", "").split())[:200],
        )
    has_tries_left = len(outgoing.tries) < len(PAUSES)
    outgoing.next_try_at = now + PAUSES[len(outgoing.tries)] if has_tries_left and not is_delivered else None
    outgoing.delivered_at = now if is_delivered else None
    outgoing.tries.append(f"{write_moment(now)} {result}")
    outgoing.save()
    return True


def _email(outgoing: Outgoing) -> EmailMessage:
    notice = outgoing.notice
    link = f"\n\n{settings.PORTAL_URL}{notice.get_absolute_url()}" if notice.recipient_id else ""
    # The same id on every try lets a mailbox drop a copy.
    headers = {
        "Message-ID": f"<outgoing-{outgoing.pk}.{int(notice.issued_at.timestamp())}@{settings.ALLOWED_HOSTS[0]}>"
    }
    message = EmailMessage(notice.title, notice.body + link, to=[outgoing.email], headers=headers)
    if notice.document:
        message.attach(f"{notice.document}.pdf", bytes(notice.document.pdf), "application/pdf")
    return message
