"""An etag names what someone has read, so that an act fails rather than bind them to something else."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection, transaction

from core.market.refusals import Refusal
from core.models import Upload
from core.storage.request_cache import remembering

_WRITES = ("INSERT", "UPDATE", "DELETE")
# An act stores its file before its operation begins.
_UPLOAD = f'INSERT INTO "{Upload._meta.db_table}"'


class Changed(Refusal):
    """What the act is about is not as its sender saw it."""

    status = 412


def etag_of(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:20]


def require_same(seen: str, present: str) -> None:
    if seen != present:
        raise Changed(
            "Nothing was done, since this has changed after you read it.", remedy="Look at it again first."
        )


@contextmanager
def unchanged(seen: str, present: Callable[[], str]) -> Iterator[None]:
    """An operation may wait for its locks, so the etag is read again when it has them: at its first write."""
    if not seen:
        yield
        return
    last, has_written = seen, False

    def watch(execute: Callable[..., Any], sql: object, *rest: Any) -> Any:
        nonlocal last, has_written
        if not has_written and str(sql).startswith(_WRITES) and not str(sql).startswith(_UPLOAD):
            has_written = True
            with remembering():
                last = present()
        return execute(sql, *rest)

    with remembering():
        require_same(seen, present())
    with transaction.atomic(), connection.execute_wrapper(watch):
        yield
        require_same(seen, last)
