"""Puts each sign-in in the audit trail."""

from django.contrib.auth.signals import user_logged_in
from django.dispatch import receiver
from django.utils import timezone

from core.accounts import audit
from core.accounts.actor import Actor, Channel
from core.models import Person


@receiver(user_logged_in)
def record_sign_in(user: Person, **_: object) -> None:
    for membership in user.memberships.select_related("organisation"):
        actor = Actor.of(membership, Channel.PAGE)
        audit.record(actor=actor, action="signed in", subject=user, now=timezone.now())
