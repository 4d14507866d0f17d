"""Puts each sign-in in the audit trail."""

from django.contrib.auth.signals import user_logged_in
from django.dispatch import receiver
from django.utils import timezone

from core.accounts.recovery import record_own
from core.models import Person


@receiver(user_logged_in)
def record_sign_in(user: Person, **_: object) -> None:
    record_own(user, "signed in", timezone.now())
