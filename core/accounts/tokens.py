"""API tokens. Only a hash is kept, so a token is shown once."""

from datetime import datetime, timedelta

from django.db import transaction
from knox.models import AuthToken

from core.accounts import audit
from core.accounts.actor import Actor, Channel, own_membership
from core.market.refusals import NotAllowed
from core.models import ApiToken


@transaction.atomic
def create_token(
    *, actor: Actor, name: str, days: int, read_only: bool, now: datetime
) -> tuple[ApiToken, str]:
    actor.require("account.use")
    # Otherwise a token that leaked could renew itself for ever.
    if actor.person is None or actor.channel == Channel.API:
        raise NotAllowed("A token is made by a person who is signed in.", remedy="Use the API tokens page.")
    membership = own_membership(actor).get()
    secret, text = AuthToken.objects.create(user=actor.person, expiry=timedelta(days=days))
    token = ApiToken.objects.create(secret=secret, membership=membership, name=name, is_read_only=read_only)
    details = {"days": days, "read_only": read_only}
    audit.record(actor=actor, action="created API token", subject=token, now=now, details=details)
    return token, text


@transaction.atomic
def revoke_token(*, actor: Actor, token: ApiToken, now: datetime) -> None:
    actor.require("account.use")
    if token.membership.person != actor.person:
        raise NotAllowed("You may revoke only your own tokens.")
    audit.record(actor=actor, action="revoked API token", subject=token, now=now)
    token.secret.delete()
