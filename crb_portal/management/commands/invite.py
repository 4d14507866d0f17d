from django.core.management.base import CommandParser
from django.utils import timezone

from core.accounts.actor import Actor
from core.administration.records.people import InvitationForm, invite
from core.forms import Arguments, cleaned
from crb_portal.management.terminal import PortalCommand


class Command(PortalCommand):
    help = "Print the link with which a person joins an organisation as its administrator."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--participant", help="The organisation's code. By default, the CRB itself.")

    def run(self, options: Arguments) -> None:
        given = {"email": options["email"], "participant": options["participant"], "administrator": True}
        outcome = invite(actor=Actor.operator(), now=timezone.now(), **cleaned(InvitationForm, given))
        self.stdout.write(outcome.shown_once)
