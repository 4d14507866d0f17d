import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from core import catalogue
from core.access import Actor
from core.operations.jobs import start_import
from core.refusals import Refusal
from core.uploads import Kept, keep
from crb_portal.management.terminal import PortalCommand, add_kind, given_arguments, run_and_tell


def _kept(path: Path) -> Kept | str:
    """Or why it could not be."""
    try:
        with path.open("rb") as content:
            return keep(content)
    except (OSError, Refusal) as problem:
        return str(getattr(problem, "strerror", None) or problem)


def _kept_in_turn(paths: list[Path]) -> Iterator[tuple[Path, Kept | str]]:
    """Each file is copied and hashed while the one before it is loaded."""
    kept = _kept(paths[0])
    with ThreadPoolExecutor(1) as thread:
        for path, following in pairwise(paths):
            keeping = thread.submit(_kept, following)
            yield path, kept
            kept = keeping.result()
    yield paths[-1], kept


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
        actor.require(kind.right)
        loaded = []
        for path, kept in _kept_in_turn(options["files"]):
            if isinstance(kept, Kept):
                job = start_import(
                    actor=actor,
                    kind=kind,
                    name=path.name,
                    content=kept,
                    arguments=arguments,
                    now=timezone.now(),
                )
                loaded.append(run_and_tell(job, self, path.name))
            else:
                self.stderr.write(f"{path}: {kept}")
                loaded.append(False)
        if not all(loaded):
            sys.exit(1)
