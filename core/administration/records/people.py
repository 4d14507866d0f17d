"""Inviting and removing people, and their API tokens."""

from datetime import datetime

from django import forms
from django.conf import settings

from core import notices
from core.accounts import people, recovery, tokens
from core.accounts.actor import Actor, one
from core.administration import queries
from core.administration.reports.people import INVITATIONS, PEOPLE, TOKENS
from core.catalogue import Act, Facts, Record, register
from core.forms import CodeField, CountField, Flag, Form, ManyChoicesField, TextField
from core.market.outcome import Outcome
from core.market.refusals import counted
from core.market.roles import Role
from core.models import ApiToken, Invitation, Membership, Organisation


class InvitationForm(Form):
    email = forms.EmailField(label="E-mail address", max_length=150)
    participant = CodeField(required=False, help_text="The organisation's code. By default, your own.")
    roles = ManyChoicesField(
        dict(Role.choices),
        required=False,
        help_text="With none chosen, every role that the organisation holds.",
    )
    administrator = Flag(help_text="May invite and remove the organisation's people.")

    def fit(self, actor: Actor, subject: object = None) -> None:
        if actor.is_staff:
            self.suggestions["participant"] = dict(Organisation.objects.values_list("code", "name"))
        else:
            self.fields["participant"].widget = forms.HiddenInput()
            own = [(role, Role(role).label) for role in actor.organisation.roles]
            self.fields["roles"].widget.choices = own


def invite(
    *, actor: Actor, email: str, participant: str, roles: list[str], administrator: bool, now: datetime
) -> Outcome:
    organisation = one(Organisation.objects.all(), code=participant or actor.organisation.code)
    key = people.invite(
        actor=actor,
        organisation=organisation,
        email=email,
        roles=roles,
        is_administrator=administrator,
        now=now,
    )
    return Outcome(
        f"The invitation is on its way to {email}, and works once, within {people.INVITATION_LASTS.days} days."
        " If it does not arrive, this link sends it again.",
        link="/invitations/",
        shown_once=f"{settings.PORTAL_URL}/join/{key}/",
    )


register(
    Act(
        name="invite",
        under="people",
        label="Invite a person",
        description="Mail a person the link with which they join an organisation.",
        right="people.manage",
        form=InvitationForm,
        operation=invite,
    )
)


def _remove(*, actor: Actor, membership: Membership, now: datetime) -> Outcome:
    webhooks = list(membership.webhooks.order_by("id"))
    people.remove_person(actor=actor, membership=membership, now=now)
    said = f"{membership.person} no longer acts for {membership.organisation.name}."
    for webhook in webhooks:
        notices.notify(
            to=[webhook.organisation],
            right="people.manage",
            kind="webhook.left",
            subject=webhook,
            title=f"{membership.person} has left, and the webhook that they added still gets notices",
            body=f"Check that {webhook.url} is yours and rotate its secret, or remove it.",
            now=now,
        )
    if webhooks:
        said += f" Check the {counted(len(webhooks), 'webhook')} that they added: notices still go there."
    return Outcome(said, link="/people/")


class ResetForm(Form):
    reason = TextField(max_length=500, help_text="What was lost, and how you made sure who is asking.")


def _reset(*, actor: Actor, membership: Membership, reason: str, now: datetime) -> None:
    recovery.reset_two_factor(actor=actor, person=membership.person, reason=reason, now=now)


PERSON = register(
    Record[Membership](
        name="people",
        right="people.manage",
        rows=queries.memberships,
        title=lambda membership: str(membership.person),
        facts=[Facts("Membership", PEOPLE.columns[2:])],
    )
)
register(
    Act[Membership](
        name="reset-two-factor",
        label="Reset two-factor sign-in",
        description="For a person who has lost both phone and recovery codes. They are signed out, their API tokens "
        "end, and they sign in with their password alone to set it up again.",
        right="people.manage",
        record=PERSON,
        subject="membership",
        form=ResetForm,
        operation=_reset,
        offered=lambda actor, membership: membership.person != actor.person,
        done="It is reset, and the person is told by e-mail.",
    )
)
register(
    Act[Membership](
        name="remove",
        label="Remove this person",
        description="They lose access at once, and their API tokens and open invitations end. "
        "What they did stays on record.",
        right="people.manage",
        record=PERSON,
        subject="membership",
        operation=_remove,
        tone="danger",
    )
)


def _withdraw(*, actor: Actor, invitation: Invitation, now: datetime) -> Outcome:
    people.withdraw_invitation(actor=actor, invitation=invitation, now=now)
    return Outcome("The invitation is withdrawn.", link="/invitations/")


register(
    Act[Invitation](
        name="withdraw",
        label="Withdraw the invitation",
        description="Its link stops working.",
        right="people.manage",
        record=register(
            Record[Invitation](
                name="invitations",
                right="people.manage",
                rows=queries.invitations,
                title=lambda invitation: invitation.email,
                facts=[Facts("Invitation", INVITATIONS.columns[2:])],
            )
        ),
        subject="invitation",
        operation=_withdraw,
        tone="danger",
    )
)


class TokenForm(Form):
    name = TextField(max_length=100, help_text="What will use it, such as the billing system.")
    days = CountField(max_value=366, initial=90, label="Days until it expires")
    read_only = Flag(help_text="It can fetch, but neither upload nor start anything.")


def _create_token(*, actor: Actor, name: str, days: int, read_only: bool, now: datetime) -> Outcome:
    token, text = tokens.create_token(actor=actor, name=name, days=days, read_only=read_only, now=now)
    return Outcome(
        "Send it with each request, as the header “Authorization: Token …”.", id=token.pk, shown_once=text
    )


def _revoke(*, actor: Actor, token: ApiToken, now: datetime) -> Outcome:
    tokens.revoke_token(actor=actor, token=token, now=now)
    return Outcome("The token is revoked.", link="/tokens/")


register(
    Act(
        name="new",
        under="tokens",
        label="Create a token",
        description="A program with the token acts as you, for this organisation.",
        right="account.use",
        form=TokenForm,
        operation=_create_token,
    )
)

register(
    Act[ApiToken](
        name="revoke",
        label="Revoke the token",
        description="Programs that use it are refused from now on.",
        right="account.use",
        record=register(
            Record[ApiToken](
                name="tokens",
                right="account.use",
                rows=queries.tokens,
                facts=[Facts("Token", TOKENS.columns[2:])],
            )
        ),
        subject="token",
        operation=_revoke,
        tone="danger",
    )
)
