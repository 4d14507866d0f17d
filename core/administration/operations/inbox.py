"""Acknowledging notices, and choosing where else they go."""

import base64
import secrets
from datetime import datetime, timedelta

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor, own_membership
from core.administration import queries
from core.market.outcome import Outcome
from core.market.refusals import NotAllowed, Refusal, counted
from core.market.time import write_moment
from core.models import Notice, Webhook

# Each is called on a thread of its own.
MOST_WEBHOOKS = 50
EARLIER_SECRET_LASTS = timedelta(hours=24)


class TooManyWebhooks(Refusal):
    """An organisation has only so many."""


def _new_secret() -> str:
    return f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"


@transaction.atomic
def acknowledge(*, actor: Actor, notice: Notice | None = None, now: datetime) -> Outcome:
    """One notice, or all that are not formal. It changes no deadline: those run from receipt in the inbox."""
    actor.require("account.use")
    new = queries.inbox(actor).filter(acknowledged_at=None)
    count = (new.filter(pk=notice.pk) if notice else new.filter(document=None)).update(
        acknowledged_at=now, acknowledged_by=actor.person
    )
    audit.record(actor=actor, action="acknowledged", subject=notice or counted(count, "notice"), now=now)
    return Outcome(f"{counted(count, 'notice')} acknowledged.", link="/notices/")


@transaction.atomic
def choose_mail(*, actor: Actor, daily: bool, now: datetime) -> Outcome:
    actor.require("account.use")
    if not own_membership(actor).update(has_daily_mail=daily):
        raise NotAllowed("E-mail is chosen by the person who gets it.")
    audit.record(actor=actor, action="chose e-mail", subject="daily" if daily else "at once", now=now)
    said = "News now comes in one e-mail a day." if daily else "Each notice now comes by e-mail at once."
    return Outcome(said, link="/inbox/")


@transaction.atomic
def add_webhook(*, actor: Actor, url: str, now: datetime) -> Outcome:
    from core.notices.webhooks import checked_address

    actor.require("account.use")
    if actor.person is None:
        raise NotAllowed("A webhook is added by a person, whose roles decide what it gets.")
    if actor.organisation.webhooks.count() >= MOST_WEBHOOKS:
        raise TooManyWebhooks(
            f"{actor.organisation.name} has {MOST_WEBHOOKS} webhooks.", remedy="Remove one."
        )
    checked_address(url)
    webhook = Webhook.objects.create(
        membership=own_membership(actor).get(),
        url=url,
        secret=_new_secret(),
        created_at=now,
    )
    audit.record(actor=actor, action="added webhook", subject=webhook, now=now)
    said = "Check each call's signature with this secret, as the Standard Webhooks specification says."
    return Outcome(said, link=webhook.get_absolute_url(), id=webhook.pk, shown_once=webhook.secret)


@transaction.atomic
def rotate_secret(*, actor: Actor, webhook: Webhook, at_once: bool = False, now: datetime) -> Outcome:
    actor.require("account.use")
    webhook.refresh_from_db(from_queryset=Webhook.objects.select_for_update())
    webhook.earlier_secret, webhook.secret = "" if at_once else webhook.secret, _new_secret()
    webhook.earlier_secret_ends_at = None if at_once else now + EARLIER_SECRET_LASTS
    webhook.save()
    details = {"at_once": at_once}
    audit.record(actor=actor, action="rotated the secret of", subject=webhook, now=now, details=details)
    said = "Calls are signed with this secret"
    if ends_at := webhook.earlier_secret_ends_at:
        said += f", and until {write_moment(ends_at)} also with the one before"
    return Outcome(f"{said}.", shown_once=webhook.secret)


@transaction.atomic
def try_webhook(*, actor: Actor, webhook: Webhook, now: datetime) -> None:
    actor.require("account.use")
    said = f"{actor.name} asked for it."
    notices.notify(
        to=[actor.organisation],
        right="account.use",
        kind="test",
        subject=webhook,
        title="A test",
        body=said,
        link="",
        now=now,
    )


@transaction.atomic
def resend_failed(*, actor: Actor, webhook: Webhook, now: datetime) -> Outcome:
    actor.require("account.use")
    count = webhook.outgoing.filter(delivered_at=None).update(next_try_at=now)
    return Outcome(f"{counted(count, 'call')} will be tried now.")


@transaction.atomic
def remove_webhook(*, actor: Actor, webhook: Webhook, now: datetime) -> Outcome:
    actor.require("account.use")
    audit.record(actor=actor, action="removed webhook", subject=webhook, now=now)
    webhook.delete()
    return Outcome("The webhook is removed.", link="/webhooks/")
