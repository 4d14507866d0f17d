from pathlib import Path

from django.core.management.base import CommandParser
from django.utils import timezone

from core.accounts import audit
from core.accounts.actor import Actor
from core.forms import Arguments
from crb_portal.backups import restore
from crb_portal.management.terminal import PortalCommand


class Command(PortalCommand):
    help = "Load a backup into a database that holds no market. Stop the portal first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def run(self, options: Arguments) -> None:
        made_at = restore(options["file"])["made_at"]
        audit.record(
            actor=Actor.operator(), action="restored", subject=f"the backup of {made_at}", now=timezone.now()
        )
        self.stdout.write(
            f"Restored the backup of {made_at}. Prove each settled period with `crb run verify`."
        )
