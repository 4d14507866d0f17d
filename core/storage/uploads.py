"""Keeps each received file, with its hash and sender."""

import hashlib
import os
import tempfile
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PureWindowsPath
from typing import IO, Protocol

from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage

from core.market.refusals import Refusal
from core.models import Organisation, Person, Upload
from core.tables.uncached import Uncached

CHUNK_BYTES = 4 * 2**20


class Sender(Protocol):
    @property
    def organisation(self) -> Organisation: ...
    @property
    def person(self) -> Person | None: ...


class TooLarge(Refusal):
    status = 413


class StoreUnavailable(Refusal):
    status = 503


def too_large() -> TooLarge:
    return TooLarge(
        f"The file is larger than {settings.MAX_UPLOAD_BYTES:,} bytes.", remedy="Send it in parts."
    )


@dataclass(frozen=True)
class Kept:
    """Bytes that are in storage, under their hash."""

    sha256: str
    size: int


@contextmanager
def keeping(content: IO[bytes]) -> Iterator[tuple[Kept, str]]:
    """Also gives the name of a draft, which `draft_upload` reads while it is on its way to storage.

    It needs no database, so another thread can do it.
    """
    root = Path(settings.MEDIA_ROOT)
    root.mkdir(mode=0o700, parents=True, exist_ok=True)
    descriptor, draft = tempfile.mkstemp(dir=root, prefix=".receiving-")
    try:
        with open(descriptor, "wb") as copy, ThreadPoolExecutor(1) as thread:
            kept = Kept(*_copy_and_hash(content, copy))
            copy.flush()
            written = thread.submit(os.fsync, descriptor)
            yield kept, Path(draft).name
            written.result()
        if isinstance(default_storage, FileSystemStorage):
            os.replace(draft, root / kept.sha256)
        else:
            with open(draft, "rb") as whole:
                default_storage.save(kept.sha256, File(whole))
    finally:
        Path(draft).unlink(missing_ok=True)


def draft_upload(name: str, kept: Kept, draft: str) -> Upload:
    upload = Upload(name=plain_name(name), size=kept.size, sha256=kept.sha256, file=draft)
    upload.file.storage = FileSystemStorage()
    return upload


def can_keep() -> bool:
    root = Path(settings.MEDIA_ROOT)
    is_reachable = getattr(default_storage, "is_reachable", lambda: True)
    return os.access(root if root.exists() else root.parent, os.W_OK) and is_reachable()


def store_upload(*, actor: Sender, name: str, content: IO[bytes] | Kept, now: datetime) -> Upload:
    """The bytes reach storage before the row that names them, so no row points to a lost file."""
    if isinstance(content, Kept):
        kept = content
    else:
        with keeping(content) as (kept, _):
            pass
    return Upload.objects.create(
        name=plain_name(name),
        size=kept.size,
        sha256=kept.sha256,
        file=kept.sha256,
        organisation=actor.organisation,
        person=actor.person,
        received_at=now,
    )


def receive_again(upload: Upload, *, actor: Sender, now: datetime) -> Upload:
    return Upload.objects.create(
        name=upload.name,
        size=upload.size,
        sha256=upload.sha256,
        file=upload.file.name,
        organisation=actor.organisation,
        person=actor.person,
        received_at=now,
    )


def _copy_and_hash(content: IO[bytes], copy: IO[bytes]) -> tuple[str, int]:
    digest, size, target = hashlib.sha256(), 0, Uncached(copy)
    # One chunk is read while those before it are hashed and written.
    with ThreadPoolExecutor(1) as hasher, ThreadPoolExecutor(1) as writer:
        waiting: deque[Future[None]] = deque()
        while chunk := content.read(CHUNK_BYTES):
            size += len(chunk)
            if size > settings.MAX_UPLOAD_BYTES:
                raise too_large()
            waiting += hasher.submit(digest.update, chunk), writer.submit(target.write, chunk)
            while len(waiting) > 4:
                waiting.popleft().result()
        for each in waiting:
            each.result()
    return digest.hexdigest(), size


def plain_name(name: str) -> str:
    last = PureWindowsPath(name).name
    return "".join(letter if letter.isprintable() else "?" for letter in last)[-200:] or "file"


def is_intact(upload: Upload) -> bool:
    try:
        with default_storage.open(upload.file.name or "") as stored:
            # In large pieces, since a thread waits its turn after each.
            digest = hashlib.sha256()
            while piece := stored.read(4 * CHUNK_BYTES):
                digest.update(piece)
            return digest.hexdigest() == upload.sha256
    except OSError:
        return False
