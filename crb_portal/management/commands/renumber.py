from django.db import transaction
from django.utils import timezone

from core.accounts import audit
from core.accounts.actor import Actor
from core.forms import Arguments
from core.notices.numbering import renumber
from crb_portal.management.terminal import PortalCommand


class Command(PortalCommand):
    help = (
        "After restoring the database with other tools, keep event ids and notices' numbers from repeating."
    )

    @transaction.atomic
    def run(self, options: Arguments) -> None:
        now = timezone.now()
        restoration = renumber(now)
        audit.record(actor=Actor.operator(), action="renumbered notices as", subject=restoration, now=now)
        self.stdout.write(
            f"Events go on from {restoration.number}, and formal notices end in -{restoration}."
        )
