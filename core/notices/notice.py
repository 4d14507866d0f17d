"""Issuing notices. Each is written, with its e-mails and webhook calls, in the transaction of its cause."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from django.db.models import Model, QuerySet

from core.accounts import audit
from core.accounts.actor import Actor, Channel
from core.models import Arm, Document, Membership, Notice, Organisation, Outgoing, Webhook
from core.notices.sorting import next_daily_mail
from core.storage.prepared import prepared

# An organisation's leading arm or a named one, or e-mail addresses for a party that has no organisation.
# None stands for a party that a case lacks.
Recipient = Organisation | Arm | str | None
Draft = tuple[Notice, str]


def holders_of(*roles: str) -> list[Organisation]:
    return list(Organisation.objects.filter(roles__overlap=list(roles)).order_by("id"))


def arms(roles: Iterable[str], *parties: Recipient) -> list[Recipient]:
    """These parties, each in these of its roles."""
    return [Arm(party, frozenset(roles)) if isinstance(party, Organisation) else party for party in parties]


def _each_once(to: Iterable[Recipient], right: str) -> dict[Organisation | str, set[str]]:
    """An organisation that is a party in two ways gets one notice, for the roles of both."""
    found: dict[Organisation | str, set[str]] = {}
    leading: set[Organisation] = set()
    for recipient in filter(None, to):
        party, roles = recipient if isinstance(recipient, Arm) else (recipient, frozenset())
        found.setdefault(party, set()).update(roles)
        if isinstance(party, Organisation) and not roles:
            leading.add(party)
    for party in leading:
        if found[party]:
            found[party] |= Actor(party, frozenset(), Channel.SCHEDULE).leading_roles(right)
    return found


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
    """For `issue`. Of each arm's people, those who hold the right get it. `data` is for programs."""
    return [
        (
            Notice(
                kind=kind,
                subject_key=audit.key_of(subject),
                recipient=party if isinstance(party, Organisation) else None,
                right=right,
                roles=sorted(roles),
                title=" ".join(title.split()),
                body=body,
                link=link_to(subject) if link is None else link,
                data={"id": subject.pk, **(data or {})},
                document=document,
                issued_at=now,
            ),
            party if isinstance(party, str) else "",
        )
        for party, roles in _each_once(to, right).items()
    ]


def notify(**details: Any) -> list[Notice]:
    """Issue one notice to some parties. Takes the arguments of `drafts`."""
    return issue(drafts(**details))


@prepared
def _members(*, of: list[int]) -> QuerySet[Membership]:
    members = Membership.objects.filter(organisation__among=of, person__is_active=True)
    return members.select_related("person", "organisation")


@prepared
def _webhooks(*, of: list[int]) -> QuerySet[Webhook]:
    return Webhook.objects.filter(organisation__among=of).select_related("organisation")


def issue(all_drafts: Sequence[Draft]) -> list[Notice]:
    notices = Notice.objects.bulk_create([notice for notice, _ in all_drafts], batch_size=1000)
    recipients = list({notice.recipient_id for notice in notices if notice.recipient_id})
    people, webhooks = defaultdict(list), defaultdict(list)
    for member in _members(of=recipients):
        people[member.organisation_id].append((member, Actor.of(member, Channel.SCHEDULE)))
    for hook in _webhooks(of=recipients):
        reader = Actor(hook.organisation, frozenset(hook.market_roles), Channel.SCHEDULE)
        webhooks[hook.organisation_id].append((hook, reader))
    outgoing = []
    for notice, addresses in all_drafts:
        party, whose = notice.recipient_id or 0, (notice.right, notice.roles)
        # One that is issued as acknowledged is only for the feed and the webhooks.
        readers = [] if notice.acknowledged_at else people[party]
        waits = {
            member.person.email: member.has_daily_mail for member, reader in readers if reader.reads(*whose)
        }
        waits |= dict.fromkeys(re.split(r"[\s,;]+", addresses), False)
        hooks = [hook for hook, reader in webhooks[party] if reader.reads(*whose)]
        at_once, daily = {"next_try_at": notice.issued_at}, {"held_until": next_daily_mail(notice.issued_at)}
        for email in sorted(filter(None, waits)):
            outgoing.append(Outgoing(notice=notice, email=email, **(daily if waits[email] else at_once)))
        outgoing += [Outgoing(notice=notice, webhook=hook, next_try_at=notice.issued_at) for hook in hooks]
    Outgoing.objects.bulk_create(outgoing, batch_size=2000)
    return notices
