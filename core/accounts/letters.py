"""E-mails about a person's own account."""

from datetime import datetime

from django.conf import settings

from core.models import Outgoing


def post_letter(*, to: str, subject: str, body: str, now: datetime) -> None:
    """It goes with the notices, so whoever causes it neither waits for the mail server nor hears from it."""
    prefix = settings.ACCOUNT_EMAIL_SUBJECT_PREFIX
    letter = {"subject": prefix + " ".join(subject.removeprefix(prefix).split()), "body": body}
    Outgoing.objects.create(email=to, letter=letter, next_try_at=now)
