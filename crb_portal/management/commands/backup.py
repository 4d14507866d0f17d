from pathlib import Path

from django.core.management.base import CommandParser
from django.utils import timezone

from core.forms import Arguments
from core.market.refusals import counted
from crb_portal.backups import back_up
from crb_portal.management.terminal import PortalCommand


class Command(PortalCommand):
    help = "Write the database and the uploads to one file. The portal may keep running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def run(self, options: Arguments) -> None:
        manifest = back_up(options["file"], timezone.now())
        self.stdout.write(
            f"{options['file']} holds the database and {counted(len(manifest['uploads']), 'upload')}."
        )
