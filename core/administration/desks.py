"""The inbox, the page on which things are put right, and finding notices."""

from django.db.models import QuerySet

from core import catalogue
from core.accounts.actor import Actor
from core.administration import queries
from core.administration.operations.amendments import may_confirm
from core.catalogue import Desk, Duty, Finder, Hit, Task, register
from core.catalogue.naming import namer
from core.forms import Arguments
from core.market.time import market_date, say_date
from core.models import Amendment, Deadline, Notice
from core.registers.amendments import CONFIRM
from core.registers.entry_kind import EntryKind
from core.storage.prepared import prepared

MOST_ASKED, MOST_NEWS = 30, 8


@prepared
def _asked(actor: Actor) -> QuerySet[Deadline]:
    first = queries.asked_of(actor).order_by("due_at", "id").values("pk")[: MOST_ASKED + 1]
    # Joined only to the few that are shown.
    return Deadline.objects.filter(pk__in=first).select_related("notice").order_by("due_at", "id")


@prepared
def _news(actor: Actor, *, but: list[int]) -> QuerySet[Notice]:
    return queries.inbox(actor).select_related(None).exclude(pk__among=but)[:MOST_NEWS]


def _inbox(actor: Actor, given: Arguments) -> dict[str, object]:
    asked = [(each, each.notice) for each in _asked(actor) if each.notice]
    news = _news(actor, but=[notice.pk for _, notice in asked])
    named = namer(actor, [(each.title, each.link) for each in (*news, *(notice for _, notice in asked))])
    tasks: dict[int, Task] = {}
    for each, notice in asked[:MOST_ASKED]:
        title = named(notice.title, notice.link)
        note = "" if title.lower().endswith(each.task.lower()) else each.task
        tasks.setdefault(notice.pk, Task.of(each, note, each.link, title=title, button="Answer"))
    return {
        "tasks": list(tasks.values()),
        "has_more": len(asked) > MOST_ASKED,
        "news": [(notice, named(notice.title, notice.link)) for notice in news],
        "daily": queries.has_daily_mail(actor),
    }


def _waiting(actor: Actor, *, only_to_decide: bool = False) -> list[Task]:
    """The oldest first."""
    rows = queries.amendments(actor).filter(status=Amendment.Status.WAITING).select_related("person")
    if only_to_decide and actor.person:
        rows = rows.exclude(person=actor.person)
    tasks = []
    for row in rows.order_by("id").defer("answers", "changes")[:MOST_ASKED]:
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
register(Duty(name="corrections", right=CONFIRM, tasks=lambda actor: _waiting(actor, only_to_decide=True)))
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
