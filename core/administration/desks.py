"""The inbox, the page on which things are put right, and finding notices."""

from django.utils import timezone

from core import catalogue
from core.accounts.actor import Actor
from core.administration import queries
from core.administration.operations.amendments import may_confirm
from core.catalogue import Desk, Duty, Finder, Hit, Task, register
from core.catalogue.naming import namer
from core.forms import Arguments
from core.market.time import market_date, say_date
from core.models import Amendment, Notice
from core.registers.amendments import CONFIRM
from core.registers.entry_kind import EntryKind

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


def _waiting(actor: Actor) -> list[Task]:
    """The oldest first."""
    rows = (
        queries.amendments(actor)
        .filter(status=Amendment.Status.WAITING)
        .select_related("person")
        .order_by("id")
    )
    tasks = []
    for row in rows.defer("answers", "changes")[:MOST_ASKED]:
        note, url = f"{row.title}, from {row.organisation.name}: {row.reason}", row.get_absolute_url()
        if may_confirm(actor, row):
            tasks.append(Task("Decide on a correction", note, url, "Decide", tone="warn"))
        else:
            tasks.append(Task("With a second officer", note, url))
    return tasks


def _corrections(actor: Actor, given: Arguments) -> dict[str, object]:
    kinds = [kind for kind in catalogue.import_kinds().values() if actor.may(kind.right)]
    return {
        "tasks": _waiting(actor),
        "registers": [
            kind
            for kind in kinds
            if isinstance(kind, EntryKind) and "correction_reason" in kind.entry_form.base_fields
        ],
        "withdrawable": [kind for kind in kinds if kind.withdraw],
    }


register(
    Desk(
        name="corrections",
        title="Put something right",
        right="account.use",
        template="core/corrections.html",
        context=_corrections,
    )
)
register(
    Duty(
        name="corrections", right=CONFIRM, tasks=lambda actor: [task for task in _waiting(actor) if task.tone]
    )
)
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
