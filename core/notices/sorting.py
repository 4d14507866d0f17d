"""Tells the notices that need an answer from the rest, which a person may have in one e-mail a day."""

from collections import defaultdict
from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import OuterRef, Q, Subquery
from django.db.models.functions import Coalesce

from core import catalogue
from core.accounts.letters import post_letter
from core.market.refusals import counted
from core.market.time import DAY, market_date, start_of
from core.models import Deadline, Notice, Outgoing

DAILY_AT = timedelta(hours=7)
LISTED = 100


def next_daily_mail(now: datetime) -> datetime:
    return start_of(market_date(now - DAILY_AT) + DAY) + DAILY_AT


def link_questions(now: datetime) -> None:
    """A notice needs an answer if a deadline of its reader's, in the same matter, began with it."""
    then = Notice.objects.filter(recipient=OuterRef("organisation"), issued_at=OuterRef("started_at"))
    with_it = then.exclude(kind__startswith="deadline.").order_by("-id").values("pk")
    asked_in = Coalesce(
        Subquery(with_it.filter(subject_key=OuterRef("subject_key"))[:1]),
        Subquery(with_it.filter(link=OuterRef("link"), document__isnull=False)[:1]),
    )
    unlinked = Deadline.objects.open().filter(notice=None).annotate(asked_in=asked_in).exclude(asked_in=None)
    Deadline.objects.filter(pk__in=unlinked.select_for_update(skip_locked=True).values("pk")).update(
        notice=asked_in
    )


def send_daily_mail(now: datetime) -> None:
    held = Outgoing.objects.exclude(held_until=None)
    urgent = [kind for events in catalogue.events().values() if events.is_urgent for kind in events.types]
    cannot_wait = (
        Q(notice__kind__in=urgent)
        | Q(notice__document__isnull=False)
        | Q(notice__in=Deadline.objects.open().exclude(notice=None).values("notice"))
    )
    held.filter(cannot_wait).update(held_until=None, next_try_at=now)
    due, lines = held.filter(held_until__lte=now).order_by("id"), defaultdict(list)
    rows = list(due.values_list("pk", "email", "notice", "notice__title"))
    for _, email, notice, title in rows:
        lines[email].append(f"{title}\n{settings.PORTAL_URL}/notices/{notice}/")
    for email, said in lines.items():
        rest = [f"And {len(said) - LISTED:,} more: {settings.PORTAL_URL}/notices/"] if said[LISTED:] else []
        body = "\n\n".join(["None of these needs an answer.", *said[:LISTED], *rest])
        post_letter(to=email, subject=f"The day's news: {counted(len(said), 'notice')}", body=body, now=now)
    Outgoing.objects.filter(pk__in=[row[0] for row in rows]).delete()
