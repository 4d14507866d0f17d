"""Lets work on many things share its reads and writes, while its code still speaks of one thing."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

from core.storage.request_cache import remembering

Row = TypeVar("Row")
Found = TypeVar("Found")


@dataclass
class _Batch:
    keys: frozenset[int]
    fetched: dict[Hashable, Mapping[int, Any]] = field(default_factory=dict)
    waiting: dict[Callable[[list[Any]], object], list[Any]] = field(default_factory=lambda: defaultdict(list))


_open: ContextVar[_Batch | None] = ContextVar("batch", default=None)


@contextmanager
def batch(keys: Collection[int] = ()) -> Iterator[None]:
    """`keys` are the things' ids. Within it, a function marked `once_a_request` fetches once.

    So the work must not change what such a function or `together` reads, nor undo a part of itself.
    """
    opened = _Batch(frozenset(keys))
    token = _open.set(opened)
    try:
        with remembering():
            yield
    finally:
        _open.reset(token)
    for write, rows in opened.waiting.items():
        write(rows)


def later(write: Callable[[list[Row]], object], *rows: Row) -> None:
    """Write rows that nothing reads back: at the end of a batch, or else now."""
    if opened := _open.get():
        opened.waiting[write] += rows
    else:
        write(list(rows))


def together(fetch: Callable[..., Mapping[int, Found]], key: int, *arguments: Hashable) -> Found:
    """`fetch(keys, *arguments)[key]`, which a batch fetches once for all its keys."""
    opened = _open.get()
    if opened is None or key not in opened.keys:
        return fetch([key], *arguments)[key]
    if (fetch, arguments) not in opened.fetched:
        opened.fetched[fetch, arguments] = fetch(list(opened.keys), *arguments)
    found: Found = opened.fetched[fetch, arguments][key]
    return found
