"""Keeps a command's file, and reads it in the same pass if its kind can."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from core.catalogue import ImportKind, Progress
from core.forms import Arguments
from core.market.refusals import Refusal
from core.storage.drafts import Draft
from core.storage.uploads import Kept, draft_upload, keep


@dataclass(frozen=True)
class Received:
    path: Path
    # Or why it could not be kept.
    kept: Kept | str
    # What the kind's `read_ahead` gave.
    read: object = None


def receive(kind: ImportKind, arguments: Arguments, path: Path, progress: Progress) -> Received:
    read = None

    def read_ahead(draft: Draft) -> None:
        nonlocal read
        # A pipe has no size until it ends.
        if kind.read_ahead and (size := path.stat().st_size):
            # The job then reads the file itself, and records what goes wrong.
            with suppress(Exception):
                read = kind.read_ahead(draft_upload(path.name, draft, size), arguments, progress)

    try:
        with path.open("rb") as content:
            kept = keep(content, meanwhile=read_ahead)
    except (OSError, Refusal) as problem:
        return Received(path, str(getattr(problem, "strerror", None) or problem))
    return Received(path, kept, read)
