import sys

from django.core.management.base import CommandParser
from django.utils import timezone

from core import catalogue
from core.accounts.actor import Actor
from core.forms import Arguments
from core.jobs.operations import start_job
from crb_portal.management.terminal import PortalCommand, add_kind, given_arguments, run_and_tell


class Command(PortalCommand):
    help = "Run a job to its end."

    def add_arguments(self, parser: CommandParser) -> None:
        jobs = parser.add_subparsers(dest="job", required=True, metavar="JOB")
        for kind in self.offered(catalogue.job_kinds()):
            add_kind(jobs, kind.name, kind.description, kind.form)

    def run(self, options: Arguments) -> None:
        kind = catalogue.job_kinds()[options["job"]]
        arguments = given_arguments(options, kind.form)
        job = start_job(actor=Actor.operator(), kind=kind, arguments=arguments, now=timezone.now())
        if not run_and_tell(job, self):
            sys.exit(1)
