from contextlib import nullcontext

from django.core.management.base import CommandParser

from core.forms import Arguments
from core.models import Membership
from crb_portal.management.terminal import PortalCommand
from crb_portal.supervisor import PARTS, address_of, listen, supervise


class Command(PortalCommand):
    help = "Start the portal on real data: the web server, a Celery worker and the scheduler."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="0 takes any free port.")
        parser.add_argument("--host", default="127.0.0.1", help="The address to listen on.")
        parser.add_argument("--only", choices=PARTS, action="append", help="Run this part alone.")

    def run(self, options: Arguments) -> None:
        parts = options["only"] or PARTS
        is_empty = not Membership.objects.exists()
        with listen(options["host"], options["port"]) if "web" in parts else nullcontext() as listener:

            def started() -> None:
                if listener:
                    self.stdout.write(f"The portal is at {address_of(listener)}  (Ctrl-C stops it)")
                if listener and is_empty:
                    self.stdout.write("Nobody can sign in yet. Invite the first officer: crb invite EMAIL")
                self.stdout.flush()

            supervise(parts, listener=listener, started=started)
