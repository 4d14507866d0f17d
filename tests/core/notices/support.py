from django.utils import timezone

from core import notices
from core.models import Organisation


def tell(title, code="RESA", right="account.use"):
    party = Organisation.objects.get(code=code)
    notices.notify(
        to=[party], right=right, kind="test", subject=party, title=title, body="", now=timezone.now()
    )


def supplier():
    return Organisation.objects.get(code="RESA")
