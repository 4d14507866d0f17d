from django.core.management.base import CommandParser
from django.utils import timezone

from core.accounts.actor import Actor
from core.accounts.people import account_for
from core.accounts.recovery import reset_two_factor
from core.administration.records.people import ResetForm
from core.forms import Arguments, cleaned
from core.market.refusals import NotFound
from crb_portal.management.terminal import PortalCommand


class Command(PortalCommand):
    help = "Reset the two-factor sign-in of a person who has lost both phone and recovery codes."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--reason", required=True, help=str(ResetForm.base_fields["reason"].help_text))

    def run(self, options: Arguments) -> None:
        given = cleaned(ResetForm, {"reason": options["reason"]})
        person = account_for(options["email"].lower())
        if person is None:
            raise NotFound(f"Nobody signs in as {options['email']}.")
        reset_two_factor(actor=Actor.operator(), person=person, now=timezone.now(), **given)
        self.stdout.write(f"{person} can sign in with their password, and set up two-factor sign-in again.")
