"""The audit trail: who did what to which thing, written in the transaction that does it."""

from collections.abc import Mapping
from datetime import datetime

from django.db.models import Model

from core.accounts.actor import Actor
from core.market.roles import EVERY_ROLE
from core.models import AuditEntry


def entry(
    *,
    actor: Actor,
    action: str,
    subject: Model | str,
    now: datetime,
    details: Mapping[str, object] | None = None,
) -> AuditEntry:
    """An unsaved entry, for `record_all`."""
    return AuditEntry(
        recorded_at=now,
        person=actor.person,
        actor_name=actor.name,
        organisation=actor.organisation,
        roles=sorted(actor.roles & EVERY_ROLE),
        channel=actor.channel,
        action=action,
        subject=str(subject),
        subject_key=key_of(subject) if isinstance(subject, Model) else "",
        details=dict(details or {}),
    )


def record(
    *,
    actor: Actor,
    action: str,
    subject: Model | str,
    now: datetime,
    details: Mapping[str, object] | None = None,
) -> None:
    entry(actor=actor, action=action, subject=subject, now=now, details=details).save()


def record_all(entries: list[AuditEntry]) -> None:
    AuditEntry.objects.bulk_create(entries, batch_size=2000)


def key_of(subject: Model) -> str:
    return f"{subject._meta.label_lower}:{subject.pk}"
