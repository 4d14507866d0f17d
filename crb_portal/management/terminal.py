"""What the `import`, `run` and `export` commands share: options from forms, progress, and a job's result."""

import sys
from argparse import ArgumentParser, _SubParsersAction
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

from django import forms
from django.core.management.base import BaseCommand, CommandParser

from core.catalogue import Progress, no_progress
from core.forms import Arguments, ChoiceField, PairsField, cleaned
from core.jobs.runner import Setting, run_here
from core.market.refusals import SHOWN_IN_A_TERMINAL, BadInput, Level, listed
from core.models import Job

PREFIX = "argument:"
Kind = TypeVar("Kind")


class PortalCommand(BaseCommand):
    requires_system_checks: list[str] = []
    suppressed_base_arguments = {"--version", "--verbosity", "--settings", "--pythonpath", "--traceback"}
    suppressed_base_arguments |= {"--no-color", "--force-color"}
    _first_word = ""

    def run_from_argv(self, argv: list[str]) -> None:
        self._first_word = "".join(argv[2:3])
        super().run_from_argv(argv)

    def handle(self, *args: str, **options: object) -> None:
        self.run(options)

    def run(self, options: Arguments) -> None:
        raise NotImplementedError

    def offered(self, kinds: Mapping[str, Kind]) -> Iterable[Kind]:
        """Only the kind that the command line names, if it names one, since loading them all is slow."""
        return [kinds[self._first_word]] if self._first_word in kinds else kinds.values()


def add_kind(
    kinds: "_SubParsersAction[CommandParser]", name: str, description: str, form: type[forms.Form]
) -> ArgumentParser:
    """A subcommand with an option for each of the form's fields."""
    parser = kinds.add_parser(name, help=description, description=description)
    for field_name, field in form.base_fields.items():
        options: dict[str, Any] = {"dest": PREFIX + field_name, "help": field.help_text or field.label}
        if isinstance(field, forms.BooleanField):
            options["action"] = "store_true"
        elif isinstance(field, PairsField):
            options |= {"action": "append", "metavar": field.metavar}
        else:
            options["metavar"] = (
                "|".join(field.values) if isinstance(field, ChoiceField) else field_name.upper()
            )
        parser.add_argument(_option(field_name), **options)
    return parser


def _option(field_name: str) -> str:
    return f"--{field_name.replace('_', '-')}"


def given_arguments(options: Arguments, form: type[forms.Form]) -> dict[str, object]:
    given = {
        name.removeprefix(PREFIX): value
        for name, value in options.items()
        if name.startswith(PREFIX) and value
    }
    try:
        cleaned(form, given)
    except BadInput as refusal:
        refusal.findings = [
            replace(fault, subject=_option(fault.subject)) if fault.subject else fault
            for fault in refusal.findings
        ]
        raise
    return given


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich import console, markup, progress

    with progress.Progress(console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(markup.escape(title), total=1)
        yield lambda stage, share: bar.update(task, description=markup.escape(stage), completed=share)


def run_and_tell(job: Job, command: BaseCommand, label: str = "") -> bool:
    with progress_bar(job.title) as watcher:
        job = run_here(job, Setting(watcher))
    return tell(job, command, label)


def tell(job: Job, command: BaseCommand, label: str = "") -> bool:
    """An ended job's summary goes to standard output if it succeeded; all else goes to standard error."""
    is_done = job.status == Job.Status.DONE
    (command.stdout if is_done else command.stderr).write(f"{label}: {job.summary}" if label else job.summary)

    findings = job.findings.order_by("id")
    if is_done and not job.arguments.get("preview"):
        findings = findings.exclude(level=Level.NOTE)
    shown = [finding.as_finding() for finding in findings[:SHOWN_IN_A_TERMINAL]]
    for finding, line in zip(shown, listed(shown), strict=True):
        command.stderr.write(
            f"  warning:{line[1:]}" if finding.level == Level.WARNING else line, style_func=str
        )
    if (more := findings.count() - len(shown)) > 0:
        command.stderr.write(f"  ...and {more:,} more: crb export findings --job {job.pk}", style_func=str)
    return is_done
