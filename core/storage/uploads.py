"""Keeps each received file, with its hash and sender."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PureWindowsPath
from typing import IO, Protocol, cast

from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage

from core.market.refusals import Refusal
from core.models import Organisation, Person, Upload
from core.storage.drafts import CHUNK_BYTES, Draft
from core.tables.uncached import Uncached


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


def keep(content: IO[bytes], *, meanwhile: Callable[[Draft], object] = bool) -> Kept:
    """`meanwhile` may read the file as it comes. This needs no database, so another thread can do it."""
    root = Path(settings.MEDIA_ROOT)
    root.mkdir(mode=0o700, parents=True, exist_ok=True)
    descriptor, path = tempfile.mkstemp(dir=root, prefix=".receiving-")
    try:
        with open(descriptor, "wb") as copy:
            draft = Draft(content, copy, _check_size)
            try:
                meanwhile(draft)
                kept = Kept(draft.finish(), draft.size)
            finally:
                draft.stop()
            os.fsync(descriptor)
        if isinstance(default_storage, FileSystemStorage):
            os.replace(path, root / kept.sha256)
        else:
            with open(path, "rb") as whole:
                default_storage.save(kept.sha256, File(whole))
    finally:
        Path(path).unlink(missing_ok=True)
    return kept


def _check_size(size: int) -> None:
    if size > settings.MAX_UPLOAD_BYTES:
        raise too_large()


def draft_upload(name: str, draft: Draft, size: int) -> Upload:
    """Unsaved, for a reader."""
    return Upload(name=plain_name(name), size=size, file=File(cast(IO[bytes], draft), name))


def can_keep() -> bool:
    root = Path(settings.MEDIA_ROOT)
    is_reachable = getattr(default_storage, "is_reachable", lambda: True)
    return os.access(root if root.exists() else root.parent, os.W_OK) and is_reachable()


def store_upload(*, actor: Sender, name: str, content: IO[bytes] | Kept, now: datetime) -> Upload:
    """The bytes reach storage before the row that names them, so no row points to a lost file."""
    kept = content if isinstance(content, Kept) else keep(content)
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


def plain_name(name: str) -> str:
    last = PureWindowsPath(name).name
    return "".join(letter if letter.isprintable() else "?" for letter in last)[-200:] or "file"


def is_intact(upload: Upload) -> bool:
    try:
        with default_storage.open(upload.file.name or "") as stored:
            digest = hashlib.sha256()
            for piece in Uncached(stored, cached=0).pieces(CHUNK_BYTES):
                digest.update(piece)
            return digest.hexdigest() == upload.sha256
    except OSError:
        return False
