"""Lets array work go on while the database or the disk is busy."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
PIECES_WAITING = 3


def write_behind(pieces: Iterable[Item], write: Callable[[Item], object]) -> None:
    """Writes on another thread, while the next pieces are made."""
    with ThreadPoolExecutor(1) as thread:
        waiting: deque[Future[object]] = deque()
        for piece in pieces:
            waiting.append(thread.submit(write, piece))
            if len(waiting) > PIECES_WAITING:
                waiting.popleft().result()
        for each in waiting:
            each.result()


def one_ahead(items: Iterator[Item]) -> Generator[Item, None, None]:
    """Makes the next item on another thread, which is outside the transaction and so must not query."""
    with ThreadPoolExecutor(1) as thread:
        following = thread.submit(next, items, None)
        while (item := following.result()) is not None:
            following = thread.submit(next, items, None)
            yield item
