"""Changes to how a person signs in, and the way back for one who has lost their second factor."""

from collections.abc import Mapping
from datetime import datetime

from django.apps import apps
from django.contrib.auth import SESSION_KEY
from django.db import transaction
from knox.models import AuthToken

from core.accounts import audit
from core.accounts.actor import OPERATOR, Actor, Channel
from core.accounts.letters import post_letter
from core.market.refusals import NotAllowed, Refusal
from core.models import Person


class NoSecondFactor(Refusal):
    """There is nothing to reset."""


def record_own(
    person: Person, action: str, now: datetime, details: Mapping[str, object] | None = None
) -> None:
    """In the trail of each organisation for which the person acts, or else in the CRB's."""
    actors = [Actor.of(each, Channel.PAGE) for each in person.memberships.select_related("organisation")]
    for actor in actors or [Actor(Actor.operator().organisation, frozenset(), Channel.PAGE, person)]:
        audit.record(actor=actor, action=action, subject=person, now=now, details=details)


def _end_tokens(person: Person) -> int:
    tokens = AuthToken.objects.filter(user=person)
    count: int = tokens.count()
    tokens.delete()
    return count


def _end_sessions(person: Person, now: datetime) -> None:
    # Some commands start without this app.
    sessions = apps.get_model("sessions.Session").objects.filter(expire_date__gt=now)
    own = [each.pk for each in sessions.iterator() if each.get_decoded().get(SESSION_KEY) == str(person.pk)]
    sessions.filter(pk__in=own).delete()


@transaction.atomic
def after_password_reset(*, person: Person, now: datetime) -> None:
    """Whoever knew the old password may have made a token with it."""
    record_own(person, "reset the password of", now, {"tokens_revoked": _end_tokens(person)})


def _require_may_reset(actor: Actor, person: Person) -> None:
    actor.require("people.manage")
    if actor.holds(OPERATOR):
        return
    if person == actor.person:
        raise NotAllowed(
            "You may not reset your own two-factor sign-in.", remedy="Ask another administrator."
        )
    if not actor.is_staff and {each.organisation for each in person.memberships.all()} != {
        actor.organisation
    }:
        raise NotAllowed(f"{person} also acts for another organisation.", remedy="Ask the CRB to reset it.")


@transaction.atomic
def reset_two_factor(*, actor: Actor, person: Person, reason: str, now: datetime) -> None:
    """The password stays, so whoever resets it gains no way in. The lost phone's sessions and the tokens end."""
    _require_may_reset(actor, person)
    removed, _ = apps.get_model("mfa.Authenticator").objects.filter(user=person).delete()
    if not removed:
        raise NoSecondFactor(f"{person} has not set up two-factor sign-in.")
    _end_sessions(person, now)
    details = {"reason": reason, "tokens_revoked": _end_tokens(person)}
    audit.record(actor=actor, action="reset two-factor sign-in of", subject=person, now=now, details=details)
    body = (
        f"{actor.name} of {actor.organisation.name} has reset your two-factor sign-in, and your API tokens have ended."
        " Sign in with your password and set it up again. If you did not ask for this, tell the CRB at once."
    )
    if person.email:
        post_letter(to=person.email, subject="Your two-factor sign-in was reset", body=body, now=now)
