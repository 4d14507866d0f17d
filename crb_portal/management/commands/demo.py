import sys

from django.core.management.base import CommandParser
from django.db import connection
from django.utils import timezone

from core.forms import Arguments
from core.market.refusals import Refusal
from crb_portal.demo.logins import demo_password
from crb_portal.demo.market import LOGINS, load_market
from crb_portal.management.terminal import PortalCommand
from crb_portal.supervisor import PARTS, address_of, listen, supervise

USUAL_PORT = 8000


class Command(PortalCommand):
    help = "Start the portal with a demonstration market, kept apart from real data."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=USUAL_PORT, help="0 takes any free port.")

    def run(self, options: Arguments) -> None:
        if not connection.settings_dict["NAME"].endswith("_demo"):
            raise Refusal("This is the real market's database.", remedy="Start the demo as `crb demo`.")
        with listen("127.0.0.1", options["port"]) as listener:

            def load() -> None:
                load_market(now=timezone.now(), tell=lambda stage: print(stage, file=sys.stderr, flush=True))

            def started() -> None:
                self.stdout.write(f"\nThe demonstration market is at {address_of(listener)}\n\n")
                self.stdout.write(f"  {'Login':<12}{'Password':<20}Role")
                for login in LOGINS:
                    self.stdout.write(f"  {login.username:<12}{demo_password():<20}{login.role_name}")
                self.stdout.write("\nCtrl-C stops everything. The next start keeps the data.")
                self.stdout.flush()

            supervise(PARTS, listener=listener, started=started, prepare=load)
