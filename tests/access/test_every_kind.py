"""Every import kind gives the clean file's result from the same rows as people and spreadsheets save them."""

import csv
import io
import re
from datetime import date

import pytest
from django.db import transaction
from django.utils import timezone

from core import catalogue
from core.accounts.actor import Actor, Channel
from core.jobs.operations import start_import
from core.jobs.runner import run_here
from core.market.outcome import Outcome
from core.market.roles import Role
from core.models import Job
from core.registers.entry_kind import EntryKind
from tests.core.tables.support import xlsx, zipped
from tests.market import said

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("demo_market")]
ISO_DATE = re.compile(r"^(\d{4})-(\d\d)-(\d\d)(?![\d-])")


def clean_rows(kind):
    """The start of the demonstration market's own file, or else the kind's example."""
    job = Job.objects.filter(kind=kind.name, status="done", arguments={}).order_by("id").first()
    if job is None:
        return [[column.name for column in kind.columns], [column.example for column in kind.columns]]
    with job.upload.file.open("rb") as file:
        return list(csv.reader(io.StringIO(file.read().decode())))[:9]


def text(rows, separator=",", line_end="\n"):
    content = io.StringIO()
    csv.writer(content, delimiter=separator, lineterminator=line_end).writerows(rows)
    return content.getvalue()


def respelt(rows, respell):
    return [[respell(cell) for cell in row] for row in rows]


def european(cell):
    return cell.replace(".", ",") if re.fullmatch(r"-?\d+\.\d+", cell) else ISO_DATE.sub(r"\3.\2.\1", cell)


def with_month_names(cell):
    return ISO_DATE.sub(lambda match: f"{date(*map(int, match.groups())):%d-%b-%Y}", cell)


def typed(cell):
    if ISO_DATE.fullmatch(cell):
        return date.fromisoformat(cell)
    return float(cell) if re.fullmatch(r"-?\d+\.\d*[1-9]", cell) else cell


def shouted(rows):
    at = next(number for number, row in enumerate(rows) if len(row) == len(rows[-1]))
    return [
        ["Made by hand"],
        [],
        *rows[:at],
        *(row[::-1] for row in [[f" {name.upper()} " for name in rows[at]], *rows[at + 1 :]]),
        [],
    ]


FORMS = {
    "Unicode text with tabs": (lambda rows: text(rows, "\t", "\r\n").encode("utf-16"), {}),
    "semicolons, decimal commas, day first": (
        lambda rows: text(respelt(rows, european), ";").encode("cp1252"),
        {"dates": "dmy"},
    ),
    "titles, capitals, other order, month names": (
        lambda rows: text(shouted(respelt(rows, with_month_names))).encode("utf-8-sig"),
        {},
    ),
    "a workbook in a ZIP": (
        lambda rows: zipped(**{"a.xlsx": xlsx(respelt(rows, typed)), "__MACOSX/._a.xlsx": b"\0"}),
        {},
    ),
}


def result(kind, content, arguments):
    """The checked entries of a register, or what any other kind says of the file."""
    operator, seen = Actor.operator(), []
    everyone = Actor(operator.organisation, operator.roles | set(Role), Channel.COMMAND)
    operation = getattr(kind, "operation", None)
    if isinstance(kind, EntryKind):
        vars(kind)["operation"] = lambda actor, entries, now: seen.extend(entries) or Outcome("")
    try:
        with transaction.atomic():
            job = run_here(
                start_import(
                    actor=everyone,
                    kind=kind,
                    name="f",
                    content=io.BytesIO(content),
                    arguments=arguments,
                    now=timezone.now(),
                )
            )
            assert job.status == "done", said(job)
            transaction.set_rollback(True)
    finally:
        if isinstance(kind, EntryKind):
            vars(kind)["operation"] = operation
    return seen or job.summary


@pytest.mark.parametrize("name", catalogue.import_kinds())
def test_a_kind_gives_the_clean_files_result(name):
    kind = catalogue.import_kinds()[name]
    rows = clean_rows(kind)
    expected = result(kind, text(rows).encode(), {})
    assert expected
    for form, (save, arguments) in FORMS.items():
        assert result(kind, save(rows), arguments) == expected, form
