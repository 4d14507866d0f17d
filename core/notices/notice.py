"""Issuing notices. Each is written, with its e-mails and webhook calls, in the transaction of its cause."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from django.db.models import Model

from core.accounts import audit
from core.accounts.actor import Actor, Channel
from core.models import Document, Membership, Notice, Organisation, Outgoing

# An organisation, or e-mail addresses for a party that has none. None stands for a party that a case lacks.
Recipient = Organisation | str | None
Draft = tuple[Notice, str]


def holders_of(*roles: str) -> list[Organisation]:
    return list(Organisation.objects.filter(roles__overlap=list(roles)).order_by("id"))


def link_to(subject: Model) -> str:
    return str(subject.get_absolute_url()) if hasattr(subject, "get_absolute_url") else ""


def drafts(
    *,
    to: Iterable[Recipient],
    right: str,
    kind: str,
    subject: Model,
    title: str,
    body: str,
    now: datetime,
    link: str | None = None,
    data: Mapping[str, object] | None = None,
    document: Document | None = None,
) -> list[Draft]:
    """For `issue`. Of each organisation's people, those who hold the right get it. `data` is for programs."""
    return [
        (
            Notice(
                kind=kind,
                subject_key=audit.key_of(subject),
                recipient=party if isinstance(party, Organisation) else None,
                right=right,
                title=" ".join(title.split()),
                body=body,
                link=link_to(subject) if link is None else link,
                data={"id": subject.pk, **(data or {})},
                document=document,
                issued_at=now,
            ),
            party if isinstance(party, str) else "",
        )
        for party in dict.fromkeys(filter(None, to))
    ]


def notify(**details: Any) -> list[Notice]:
    """Issue one notice to some parties. Takes the arguments of `drafts`."""
    return issue(drafts(**details))


def issue(all_drafts: Sequence[Draft]) -> list[Notice]:
    notices = Notice.objects.bulk_create([notice for notice, _ in all_drafts], batch_size=1000)
    people = defaultdict(list)
    members = Membership.objects.filter(
        organisation__in={notice.recipient_id for notice in notices}, person__is_active=True
    )
    for member in members.select_related("person", "organisation").prefetch_related("webhooks"):
        people[member.organisation_id].append((member, Actor.of(member, Channel.SCHEDULE)))
    outgoing = []
    for notice, addresses in all_drafts:
        readers = [member for member, actor in people[notice.recipient_id or 0] if actor.may(notice.right)]
        emails = {*re.split(r"[\s,;]+", addresses), *(member.person.email for member in readers)} - {""}
        hooks = [hook for member in readers for hook in member.webhooks.all()]
        outgoing += [
            Outgoing(notice=notice, email=email, next_try_at=notice.issued_at) for email in sorted(emails)
        ]
        outgoing += [Outgoing(notice=notice, webhook=hook, next_try_at=notice.issued_at) for hook in hooks]
    Outgoing.objects.bulk_create(outgoing, batch_size=2000)
    return notices
