"""The inbox, and finding its notices."""

from django.utils import timezone

from core.accounts.actor import Actor
from core.administration import queries
from core.catalogue import Desk, Finder, Hit, Task, register
from core.catalogue.naming import namer
from core.forms import Arguments
from core.market.time import market_date, say_date
from core.models import Notice

MOST_ASKED, MOST_NEWS = 30, 8


def _inbox(actor: Actor, given: Arguments) -> dict[str, object]:
    asked = list(queries.asked_of(actor).select_related("notice").order_by("due_at", "id")[: MOST_ASKED + 1])
    rest = queries.inbox(actor).select_related(None).exclude(pk__in=[each.notice_id for each in asked])
    news = list(rest[:MOST_NEWS])
    named = namer(actor, [notice.link for notice in (*news, *(each.notice for each in asked)) if notice])
    tasks: dict[int, Task] = {}
    for each in asked[:MOST_ASKED]:
        if notice := each.notice:
            status = ("Overdue", "bad") if each.status_at(timezone.now()) == "overdue" else ("", "")
            task = Task(
                named(notice.title, notice.link), each.task, each.link, "Answer", each.last_date, *status
            )
            tasks.setdefault(notice.pk, task)
    return {
        "tasks": list(tasks.values()),
        "has_more": len(asked) > MOST_ASKED,
        "news": [(notice, named(notice.title, notice.link)) for notice in news],
        "daily": queries.own_membership(actor).filter(has_daily_mail=True).exists(),
    }


register(Desk(name="inbox", title="Inbox", right="account.use", template="core/inbox.html", context=_inbox))
register(
    Finder[Notice](
        name="Notice",
        right="account.use",
        rows=queries.inbox,
        paths=["title"],
        hit=lambda row: Hit(
            row.title, str(row.document or say_date(market_date(row.issued_at))), row.get_absolute_url()
        ),
    )
)
