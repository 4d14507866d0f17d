"""Inviting and removing an organisation's people."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Q
from django.utils.crypto import constant_time_compare, salted_hmac

from core.accounts import audit
from core.accounts.actor import OPERATOR, Actor, Channel
from core.accounts.letters import post_letter
from core.market.refusals import NotAllowed, NotFound, Refusal
from core.models import Invitation, Membership, Organisation, Person
from core.storage.locks import lock_until_commit

INVITATION_LASTS = timedelta(days=7)


class CannotInvite(Refusal):
    """The person belongs already, or the roles are not the organisation's."""


class AccountExists(Refusal):
    """The invited address has an account, whose owner must sign in to accept."""


class AddressUnproven(Refusal):
    """The link is the inviter's, and not the one that was mailed to the invited address."""


class LastAdministrator(Refusal):
    """An organisation keeps at least one administrator."""


def _require_administrator(actor: Actor, organisation: Organisation) -> None:
    actor.require("people.manage")
    if organisation != actor.organisation and not actor.is_staff:
        raise NotAllowed("You may manage only your own organisation's people.")


def _hash(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def _with_proof(key: str) -> str:
    """The inviter sees the key, but its second part reaches only the invited address."""
    key = key.partition(".")[0]
    return f"{key}.{salted_hmac('invitation', key, algorithm='sha256').hexdigest()[:32]}"


def is_proven(key: str) -> bool:
    return constant_time_compare(key, _with_proof(key))


def mail_invitation(*, key: str, now: datetime) -> None:
    invitation = open_invitation(key=key, now=now)
    name = invitation.organisation.name
    body = (
        f"You are invited to act for {name} in the portal of the Central Registration Body. This link is for you"
        f" alone, so pass it to nobody, not even to whoever invited you:\n\n{settings.PORTAL_URL}/join/{_with_proof(key)}/"
    )
    post_letter(to=invitation.email, subject=f"Join {name}", body=body, now=now)


@transaction.atomic
def invite(
    *,
    actor: Actor,
    organisation: Organisation,
    email: str,
    roles: Sequence[str] = (),
    is_administrator: bool = False,
    now: datetime,
) -> str:
    """Returns the key of the invitation's link. It replaces any earlier one for that address.

    Only the operator, who holds the database and may have no mail server yet, gets a key that is enough to join.
    """
    _require_administrator(actor, organisation)
    email = email.lower()
    if foreign := sorted(set(roles) - set(organisation.roles)):
        raise CannotInvite(f"{organisation.name} does not hold the role {', '.join(foreign)}.")
    if organisation.memberships.filter(person__email=email).exists():
        raise CannotInvite(f"{email} already acts for {organisation.name}.")
    organisation.invitations.filter(email=email).delete()
    key = secrets.token_urlsafe(32)
    invitation = organisation.invitations.create(
        email=email,
        roles=list(roles),
        is_administrator=is_administrator,
        key_hash=_hash(key),
        expires_at=now + INVITATION_LASTS,
        invited_by=actor.organisation.memberships.filter(person=actor.person).first(),
    )
    details = {"roles": " ".join(roles) or "all", "administrator": is_administrator}
    audit.record(actor=actor, action="invited", subject=invitation, now=now, details=details)
    mail_invitation(key=key, now=now)
    return _with_proof(key) if actor.holds(OPERATOR) else key


def open_invitation(*, key: str, now: datetime) -> Invitation:
    invitation = Invitation.objects.filter(key_hash=_hash(key.partition(".")[0]), expires_at__gt=now).first()
    if invitation is None:
        raise NotFound(
            "This invitation has been used, withdrawn or has expired.", remedy="Ask for a new one."
        )
    return invitation


def account_for(email: str) -> Person | None:
    return Person.objects.filter(Q(email=email) | Q(username=email)).first()


@transaction.atomic
def accept_invitation(
    *, key: str, person: Person | None = None, name: str = "", password: str = "", now: datetime
) -> Membership:
    """Join as the signed-in `person`, or with a new account."""
    lock_until_commit("people")
    invitation = open_invitation(key=key, now=now)
    if not is_proven(key):
        raise AddressUnproven(
            f"Only someone who gets mail at {invitation.email} can accept.",
            remedy="Open the link in the e-mail.",
        )
    existing = account_for(invitation.email)
    if existing is not None and existing != person:
        raise AccountExists(
            f"{invitation.email} has an account.", remedy="Sign in with it, then open the link."
        )
    member = existing or Person.objects.create_user(
        invitation.email[:150], invitation.email, password, first_name=name
    )
    membership, _ = Membership.objects.update_or_create(
        person=member,
        organisation=invitation.organisation,
        defaults={"roles": invitation.roles, "is_administrator": invitation.is_administrator},
    )
    invitation.delete()
    audit.record(actor=Actor.of(membership, Channel.PAGE), action="joined", subject=membership, now=now)
    return membership


@transaction.atomic
def withdraw_invitation(*, actor: Actor, invitation: Invitation, now: datetime) -> None:
    _require_administrator(actor, invitation.organisation)
    audit.record(actor=actor, action="withdrew invitation", subject=invitation, now=now)
    invitation.delete()


@transaction.atomic
def remove_person(*, actor: Actor, membership: Membership, now: datetime) -> None:
    """Their API tokens and open invitations end with it. Webhooks stay, since they are the organisation's."""
    _require_administrator(actor, membership.organisation)
    lock_until_commit("people")
    others = membership.organisation.memberships.filter(is_administrator=True).exclude(pk=membership.pk)
    if membership.is_administrator and membership.organisation == actor.organisation and not others.exists():
        raise LastAdministrator(
            f"{membership.person} is the only administrator of {membership.organisation.name}.",
            remedy="Invite another administrator first.",
        )
    for invitation in membership.invitations.all():
        audit.record(actor=actor, action="withdrew invitation", subject=invitation, now=now)
    audit.record(actor=actor, action="removed", subject=membership, now=now)
    membership.delete()
