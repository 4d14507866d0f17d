"""The pages of a notice and of a webhook."""

from django import forms

from core.accounts.actor import Actor
from core.administration import queries
from core.administration.operations import inbox
from core.administration.reports.inbox import NOTICE_STATUS, NOTICES, WEBHOOKS
from core.catalogue import Act, Action, Column, Download, Facts, Record, Section, in_bulk, in_full, register
from core.forms import Flag, Form
from core.models import Notice, Outgoing, Webhook

NOTICE = register(
    Record[Notice](
        name="notices",
        right="account.use",
        rows=queries.inbox,
        status=NOTICE_STATUS,
        links=lambda actor, notice: [Action("Open the case", notice.link)] if notice.link else [],
        downloads=[
            Download(
                name="pdf",
                label="Download the PDF",
                file_name=lambda notice: f"{notice.document}.pdf",
                content=lambda actor, notice: bytes(notice.document.pdf) if notice.document else b"",
                shown=lambda actor, notice: notice.document_id is not None,
            )
        ],
        facts=[
            Facts(
                "Notice",
                [
                    Column("body", "Text"),
                    *in_full(NOTICES.columns, but=["id", "title", "status", "kind"]),
                    Column("acknowledged_at", "Acknowledged", "moment"),
                    Column("acknowledged_by", "By", compute=lambda notice: str(notice.acknowledged_by or "")),
                    Column("title", "Title", on_page=False),
                    Column("kind", "Kind", on_page=False),
                    Column("data", "Data", "data", on_page=False),
                ],
            )
        ],
    )
)


def _is_new(actor: Actor, notice: Notice) -> bool:
    return notice.acknowledged_at is None


ACKNOWLEDGE = register(
    Act[Notice](
        name="acknowledge",
        label="Acknowledge",
        description="Record that your organisation has read this notice. Its deadlines run either way.",
        right="account.use",
        record=NOTICE,
        subject="notice",
        operation=inbox.acknowledge,
        offered=_is_new,
        tone="primary",
    )
)
register(in_bulk(ACKNOWLEDGE))
register(
    Act(
        name="acknowledge-all",
        under="notices",
        label="Acknowledge all",
        description="Formal notices, which have a number, are left for you to acknowledge one by one.",
        right="account.use",
        operation=inbox.acknowledge,
    )
)


class MailForm(Form):
    daily = Flag(label="Gather the news in one e-mail a day, at 07:00")

    def fit(self, actor: Actor, subject: object = None) -> None:
        self.initial["daily"] = queries.has_daily_mail(actor)


register(
    Act(
        name="choose-mail",
        under="notices",
        label="Save my choice of e-mail",
        description="Formal notices, reminders, alerts and whatever needs your answer always come at once.",
        right="account.use",
        form=MailForm,
        operation=inbox.choose_mail,
    )
)

WEBHOOK = register(
    Record[Webhook](
        name="webhooks",
        right="account.use",
        rows=queries.webhooks,
        facts=[Facts("Webhook", WEBHOOKS.columns[1:])],
        sections=[
            Section[Webhook, Outgoing](
                name="deliveries",
                title="Delivery log",
                rows=queries.deliveries,
                columns=[
                    Column(
                        "notice",
                        "Notice",
                        path="notice__title",
                        link=lambda row: f"/notices/{row.notice_id}/",
                    ),
                    Column("status", "Status", "status", tones={"delivered": "good"}),
                    Column("tries", "Tries", compute=lambda row: "; ".join(row.tries)),
                    Column("next_try_at", "Next try", "moment"),
                ],
                empty="Nothing has been sent yet.",
            )
        ],
    )
)


class WebhookForm(Form):
    url = forms.URLField(
        max_length=500, assume_scheme="https", label="Address", help_text="A public HTTPS address."
    )


register(
    Act(
        name="new",
        under="webhooks",
        label="Add a webhook",
        description="From now on, each notice for your roles is posted to it as JSON. It stays if you leave.",
        right="account.use",
        form=WebhookForm,
        operation=inbox.add_webhook,
    )
)


class RotationForm(Form):
    at_once = Flag(
        label="End the present secret at once",
        help_text="If it has leaked. Otherwise calls are signed with both secrets for 24 hours.",
    )


register(
    Act[Webhook](
        name="rotate-secret",
        label="Rotate the secret",
        description="Make a new secret for signing its calls. It is shown once.",
        right="account.use",
        record=WEBHOOK,
        subject="webhook",
        form=RotationForm,
        operation=inbox.rotate_secret,
    )
)
for name, label, description, operation in (
    ("test", "Send a test", "Put a test notice in the inbox, and so through the webhook.", inbox.try_webhook),
    ("resend", "Resend what failed", "Try each undelivered call again now.", inbox.resend_failed),
    ("remove", "Remove the webhook", "Nothing more is sent to it.", inbox.remove_webhook),
):
    register(
        Act[Webhook](
            name=name,
            label=label,
            description=description,
            right="account.use",
            record=WEBHOOK,
            subject="webhook",
            operation=operation,
            tone="danger" if name == "remove" else "",
        )
    )
