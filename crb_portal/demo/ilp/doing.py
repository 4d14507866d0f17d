"""The programme's forms, filled in as a person fills them."""

from collections.abc import Mapping
from datetime import datetime

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import Model

from core import catalogue
from core.accounts.actor import Actor
from core.forms import cleaned
from core.registers.entry_kind import EntryKind


def enter(actor: Actor, kind: str, now: datetime, *rows: Mapping[str, object]) -> None:
    found = catalogue.import_kinds()[kind]
    if not isinstance(found, EntryKind):
        raise TypeError(f"{kind} is no register.")
    found.enter(actor=actor, rows=rows, now=now)


def do(actor: Actor, route: str, now: datetime, row: Model | None = None, /, **typed: object) -> int:
    """Carry out an act, as in `ilp-calls/accept`. Returns the number of what it made or changed."""
    act = catalogue.acts()[route.replace("/", "/<int:pk>/" if row else "/") + "/"]
    files = {name: value for name, value in typed.items() if isinstance(value, SimpleUploadedFile)}
    values = cleaned(
        act.form, {name: str(value) for name, value in typed.items() if name not in files}, files
    )
    return act.carry_out(actor=actor, row=row, values=values, now=now).id or 0


def paper(name: str) -> SimpleUploadedFile:
    return SimpleUploadedFile(
        f"{name}.txt", f"An invented document of the demonstration market: {name}.\n".encode()
    )
