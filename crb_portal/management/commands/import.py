import sys
from contextlib import closing
from itertools import chain
from pathlib import Path

from django.core.management.base import CommandParser
from django.utils import timezone

from core import catalogue
from core.accounts.actor import Actor
from core.forms import Arguments
from core.jobs.operations import start_import
from core.jobs.read_ahead import received_in_turn
from crb_portal.management.terminal import (
    PortalCommand,
    add_kind,
    given_arguments,
    progress_bar,
    run_and_tell,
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
        loaded, paths = [], options["files"]
        with progress_bar(paths[0].name) as progress:
            files = received_in_turn(kind, arguments, paths, progress)
            first = next(files)
        with closing(files):
            for file in chain([first], files):
                name = file.path.name
                if isinstance(file.kept, str):
                    self.stderr.write(f"{file.path}: {file.kept}")
                    loaded.append(False)
                    continue
                job = start_import(
                    actor=actor,
                    kind=kind,
                    name=name,
                    content=file.kept,
                    arguments=arguments,
                    now=timezone.now(),
                )
                loaded.append(run_and_tell(job, self, name, file.read))
        if not all(loaded):
            sys.exit(1)
