"""Receives a command's files, each while the one before it is loaded, so that both cores stay busy."""

from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from core.catalogue import ImportKind, Progress
from core.forms import Arguments
from core.market.refusals import Refusal
from core.storage.uploads import Kept, draft_upload, keeping


@dataclass(frozen=True)
class Received:
    path: Path
    # Or why it could not be kept.
    kept: Kept | str
    # What the kind's `read_ahead` gave.
    read: object = None


def received_in_turn(
    kind: ImportKind, arguments: Arguments, paths: Sequence[Path], progress: Progress
) -> Generator[Received, None, None]:
    """`progress` is told only of the first, since the others are read behind a job."""
    is_stopped = Event()

    def unless_stopped(stage: str, share: float) -> None:
        if is_stopped.is_set():
            raise CancelledError

    received = _received(kind, arguments, paths[0], progress)
    with ThreadPoolExecutor(1) as thread:
        try:
            for path in paths[1:]:
                following = thread.submit(_received, kind, arguments, path, unless_stopped)
                yield received
                received = following.result()
        finally:
            is_stopped.set()
    yield received


def _received(kind: ImportKind, arguments: Arguments, path: Path, progress: Progress) -> Received:
    read = None
    try:
        with path.open("rb") as content, keeping(content) as (kept, draft):
            if kind.read_ahead:
                upload = draft_upload(path.name, kept, draft)
                # The job then reads the file itself, and records what goes wrong.
                with suppress(Exception):
                    read = kind.read_ahead(upload, arguments, progress)
    except (OSError, Refusal) as problem:
        return Received(path, str(getattr(problem, "strerror", None) or problem))
    return Received(path, kept, read)
