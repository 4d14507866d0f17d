import sys
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from core import catalogue
from core.access import Actor
from core.operations.jobs import start_import
from core.refusals import Refusal
from crb_portal.management.terminal import PortalCommand, add_kind, given_arguments, run_and_tell


class Command(PortalCommand):
    help = "Load files, each all or nothing. A refused file does not stop the ones after it."

    def add_arguments(self, parser: CommandParser) -> None:
        kinds = parser.add_subparsers(dest="kind", required=True, metavar="KIND")
        for kind in self.offered(catalogue.import_kinds()):
            subcommand = add_kind(kinds, kind.name, kind.description, kind.form)
            subcommand.epilog = f"Columns: {', '.join(column.name for column in kind.columns)}."
            subcommand.add_argument("files", nargs="+", type=Path, metavar="FILE")

    def handle(self, *args: Any, **options: Any) -> None:
        kind = catalogue.import_kinds()[options["kind"]]
        arguments, actor = given_arguments(options, kind.form), Actor.operator()
        loaded = []
        for path in options["files"]:
            try:
                with path.open("rb") as content:
                    job = start_import(
                        actor=actor,
                        kind=kind,
                        name=path.name,
                        content=content,
                        arguments=arguments,
                        now=timezone.now(),
                    )
            except (OSError, Refusal) as problem:
                self.stderr.write(f"{path}: {getattr(problem, 'strerror', None) or problem}")
                loaded.append(False)
            else:
                loaded.append(run_and_tell(job, self, path.name))
        if not all(loaded):
            sys.exit(1)
