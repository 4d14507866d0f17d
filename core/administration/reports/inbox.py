"""The lists of deadlines, notices and webhooks."""

from django.utils import timezone

from core.accounts.actor import Actor
from core.administration import queries
from core.catalogue import ID, Action, Column, Report, register
from core.catalogue.report import LONG_LIST
from core.catalogue.rows import Rows
from core.forms import Arguments, ChoiceField, Flag, Form
from core.models import Deadline, Notice, Webhook


class DeadlineArguments(Form):
    status = ChoiceField(
        {"open": "Open", "overdue": "Overdue", "closed": "Closed"},
        blank="Any",
        required=False,
        initial="open",
    )
    own = Flag(label="Only ours")


class NoticeArguments(Form):
    to_answer = Flag(label="Waiting for our answer")
    new = Flag(label="Not yet acknowledged")
    formal = Flag(label="Formal notices only")


def _deadlines(actor: Actor, given: Arguments) -> Rows[Deadline]:
    rows = queries.due_from(actor) if given["own"] else queries.deadlines(actor)
    by_status = {
        "open": rows.open(),
        "overdue": rows.overdue(timezone.now()),
        "closed": rows.exclude(closed_at=None),
    }
    return by_status.get(given["status"], rows)


def _notices(actor: Actor, given: Arguments) -> Rows[Notice]:
    rows = queries.inbox(actor).filter(acknowledged_at=None) if given["new"] else queries.inbox(actor)
    if given.get("to_answer"):
        rows = rows.filter(pk__in=queries.asked_of(actor).values("notice"))
    return rows.exclude(document=None) if given["formal"] else rows


DEADLINES = register(
    Report[Deadline](
        name="deadlines",
        title="Deadlines",
        description="What your organisation must do and by when, and what it oversees. A deadline is its last day.",
        right="account.use",
        form=DeadlineArguments,
        search=["task", "about", "organisation__code"],
        rows=_deadlines,
        counted_up_to=LONG_LIST,
        columns=[
            Column("task", "What", link=lambda deadline: deadline.link),
            Column("about", "About"),
            Column("participant", "Who", "code", "organisation__code"),
            Column("due", "By", path="due_at", compute=lambda deadline: deadline.due_text),
            Column(
                "last_date", "Last day", "date", compute=lambda deadline: deadline.last_date, on_page=False
            ),
            Column("due_at", "Too late from", "moment", on_page=False),
            Column(
                "status",
                "Status",
                "status",
                compute=lambda deadline: deadline.status_at(timezone.now()),
                tones={"due": "busy", "met late": "warn", "missed": "bad"},
                choices=("due", "overdue", "met", "met late", "missed", "dropped"),
            ),
            Column("clause", "Source"),
            Column("kind", "Kind", "code", on_page=False),
            Column("link", "Page", on_page=False),
        ],
        empty="Nothing is due.",
    )
)

NOTICE_STATUS = Column[Notice](
    "status",
    "Status",
    "status",
    compute=lambda row: "acknowledged" if row.acknowledged_at else "new",
    tones={"new": "busy"},
    choices=("new", "acknowledged"),
)

NOTICES = register(
    Report[Notice](
        name="notices",
        title="Notices",
        description="A notice counts as received when it arrives here. It also goes by e-mail, and to your webhooks.",
        right="account.use",
        form=NoticeArguments,
        search=["title"],
        rows=_notices,
        counted_up_to=LONG_LIST,
        columns=[
            ID,
            Column("title", "Notice", link=Notice.get_absolute_url),
            Column("number", "Number", "code", compute=lambda notice: str(notice.document or "")),
            Column("issued_at", "Received", "moment"),
            NOTICE_STATUS,
            Column("kind", "Kind", "code", on_page=False),
        ],
        actions=[Action("Acknowledge all", "/notices/acknowledge-all/")],
        empty="Your inbox is empty.",
    )
)

WEBHOOKS = register(
    Report[Webhook](
        name="webhooks",
        title="Webhooks",
        description="The portal posts your organisation's notices to these addresses, and retries for four days.",
        right="account.use",
        rows=lambda actor, given: queries.webhooks(actor),
        columns=[
            ID,
            Column("address", "Address", path="url", link=Webhook.get_absolute_url),
            Column("created_at", "Added", "moment"),
            Column("roles", "For the roles", compute=lambda row: sorted(row.market_roles)),
            Column(
                "added_by",
                "Added by",
                compute=lambda row: str(row.membership.person) if row.membership else "Someone who has left",
            ),
        ],
        actions=[Action("Add a webhook", "/webhooks/new/")],
        empty="You have no webhook.",
    )
)
