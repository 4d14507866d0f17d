import os
import sys
from contextlib import AbstractContextManager, closing, nullcontext
from pathlib import Path

from django.core.management.base import CommandParser
from django.utils import timezone

from core import catalogue
from core.accounts.actor import Actor
from core.catalogue import Progress, no_progress
from core.forms import Arguments
from core.jobs.operations import start_import
from core.jobs.read_ahead import Received, receive
from core.jobs.runner import Setting, run_here
from core.jobs.second_process import in_turns
from core.models import Job
from crb_portal.management.terminal import (
    PortalCommand,
    add_kind,
    given_arguments,
    progress_bar,
    tell,
)


class Command(PortalCommand):
    help = "Load files, each all or nothing. A refused file does not stop the ones after it."

    def add_arguments(self, parser: CommandParser) -> None:
        kinds = parser.add_subparsers(dest="kind", required=True, metavar="KIND")
        for kind in self.offered(catalogue.import_kinds()):
            subcommand = add_kind(kinds, kind.name, kind.description, kind.form)
            subcommand.epilog = f"Columns: {', '.join(column.name for column in kind.columns)}."
            subcommand.add_argument("files", nargs="+", type=Path, metavar="FILE")

    def run(self, options: Arguments) -> None:
        kind = catalogue.import_kinds()[options["kind"]]
        arguments, actor = given_arguments(options, kind.form), Actor.operator()
        actor.require(kind.right)
        paths, command = options["files"], os.getpid()

        def bar(path: Path) -> AbstractContextManager[Progress]:
            return progress_bar(path.name) if os.getpid() == command else nullcontext(no_progress)

        def read(path: Path) -> Received:
            with bar(path) as progress:
                return receive(kind, arguments, path, progress)

        def load(file: Received) -> Job | str:
            """Or why it could not be kept."""
            if isinstance(file.kept, str):
                return file.kept
            name, now = file.path.name, timezone.now()
            job = start_import(
                actor=actor, kind=kind, name=name, content=file.kept, arguments=arguments, now=now
            )
            with bar(file.path) as progress:
                return run_here(job, Setting(progress, read={job.pk: file.read}))

        loaded = 0
        results = in_turns(paths, read, load) if kind.read_ahead else (load(read(path)) for path in paths)
        with closing(results):
            for path, result in zip(paths, results, strict=True):
                if isinstance(result, str):
                    self.stderr.write(f"{path}: {result}")
                else:
                    loaded += tell(result, self, path.name)
        if loaded < len(paths):
            sys.exit(1)
